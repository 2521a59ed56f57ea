import { readdirSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';

const FOLDER = join(import.meta.dirname, '../../node_modules/hl7.fhir.r4.examples');
const MAX_BYTES = 30_000;

export function exampleText(name) {
  return readFileSync(join(FOLDER, name), 'utf8').replace(/^\uFEFF/, '');
}

/** The names of the first few small examples of each resource type. */
export function sampleOfExamples(perType) {
  const taken = new Map();
  return readdirSync(FOLDER)
    .sort()
    .filter((name) => {
      const [type] = /^[A-Z]\w+(?=-)/.exec(name) ?? [];
      if (!type || taken.get(type) >= perType || statSync(join(FOLDER, name)).size > MAX_BYTES) return false;
      return taken.set(type, (taken.get(type) ?? 0) + 1);
    });
}
