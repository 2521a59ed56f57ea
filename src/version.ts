import { readFileSync } from 'node:fs';
import { isObject } from './fhir/json/value.js';

const manifest: unknown = JSON.parse(readFileSync(new URL('../package.json', import.meta.url), 'utf8'));

export const VERSION = isObject(manifest) && typeof manifest.version === 'string' ? manifest.version : 'unknown';
