import type { ErrorObject } from 'ajv';
import { authProblems } from '../access/settings.js';
import { schemaCompiler } from '../fhir/json/schema.js';
import { isObject } from '../fhir/json/value.js';
import { nearest } from '../fhir/suggest.js';
import { EMBEDDED, settingsSchema, type Settings } from './schema.js';

export class SettingsError extends Error {
  override readonly name = 'SettingsError';
}

const isSettings = schemaCompiler({ allErrors: true, useDefaults: true, verbose: true }).compile<Settings>(
  settingsSchema,
);

/** Fills in the defaults, or says what is wrong with each setting. Values may be secrets, so it repeats none. */
export function checkSettings(given: unknown): Settings {
  const settings: unknown = structuredClone(given);
  if (!isSettings(settings)) throw new SettingsError([...new Set(isSettings.errors?.map(explain))].join('\n'));
  const problems = authProblems(settings.auth);
  if (settings.workers > 1 && settings.store === EMBEDDED) {
    problems.push('Setting workers needs MongoDB, since the embedded store has one writer at a time. Add --store');
  }
  if (problems.length > 0) throw new SettingsError(problems.join('\n'));
  return settings;
}

/** The FHIR base that the outside world uses. */
export function baseUrlOf({ baseUrl, host, port, tls }: Settings): string {
  if (baseUrl !== undefined) return baseUrl.replace(/\/+$/, '');
  const reachable = ['0.0.0.0', '::'].includes(host) ? '127.0.0.1' : host;
  const authority = reachable.includes(':') ? `[${reachable}]` : reachable;
  return `${tls.cert === undefined ? 'http' : 'https'}://${authority}:${port}/fhir`;
}

function explain({ keyword, instancePath, params, message, parentSchema }: ErrorObject): string {
  const steps = instancePath.split('/').slice(1);
  if (keyword === 'additionalProperties') {
    const unknown = String(params.additionalProperty);
    const known = isObject(parentSchema?.properties) ? Object.keys(parentSchema.properties) : [];
    const likely = nearest(unknown, known);
    const fix = likely === undefined ? `use one of ${known.join(', ')}` : `did you mean ${likely}?`;
    return `Unknown setting ${nameOf([...steps, unknown])}: ${fix}`;
  }
  const subject = steps.length > 0 ? `Setting ${nameOf(steps)}` : 'The settings';
  const purpose = typeof parentSchema?.description === 'string' ? ` (${parentSchema.description})` : '';
  if (Array.isArray(params.allowedValues)) return `${subject} must be one of ${params.allowedValues.join(', ')}`;
  return `${subject} ${keyword === 'pattern' ? 'has the wrong form' : (message ?? 'is wrong')}${purpose}`;
}

function nameOf(steps: string[]): string {
  return steps.join('.').replace(/\.(\d+)\b/g, '[$1]');
}
