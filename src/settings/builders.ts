import { DURATION_PATTERN } from '../fhir/duration.js';

/** As much of JSON Schema as the settings' readers look at. */
export interface SettingSchema {
  type?: string | readonly string[];
  description?: string;
  default?: unknown;
  properties?: Readonly<Record<string, SettingSchema>>;
  items?: SettingSchema;
  [keyword: string]: unknown;
}

type Members = Record<string, SettingSchema>;

export function text(description: string, keywords: SettingSchema = {}): SettingSchema {
  return { type: 'string', minLength: 1, description, ...keywords };
}

export function integer(description: string, keywords: SettingSchema): SettingSchema {
  return { type: 'integer', description, ...keywords };
}

export function flag(description: string): SettingSchema {
  return { type: 'boolean', default: false, description };
}

export function duration(description: string, fallback: string): SettingSchema {
  return text(description, { pattern: DURATION_PATTERN, default: fallback });
}

export function listOf(description: string, items: SettingSchema): SettingSchema {
  return { type: 'array', items, default: [], description };
}

/** Of texts. The keywords are for each of them. */
export function list(description: string, keywords: SettingSchema = {}): SettingSchema {
  return listOf(description, text(description, keywords));
}

export function record(properties: Members, required: string[] = []): SettingSchema {
  return { type: 'object', additionalProperties: false, properties, required };
}

/** A record that may be left out, and then has its members' defaults. */
export function section(properties: Members): SettingSchema {
  return { ...record(properties), default: {} };
}
