import type { Json, JsonObject } from '../fhir/json/value.js';
import { nearest } from '../fhir/suggest.js';
import type { SettingSchema } from './builders.js';
import { SettingsError } from './check.js';
import { settingsSchema } from './schema.js';

const PREFIX = 'CARELEDGER_';

export const CONFIG_VARIABLE = `${PREFIX}CONFIG`;

export interface Setting {
  path: string[];
  schema: SettingSchema;
  /** Absent for a list of sections, which only the file can give. */
  variable?: string;
}

export function everySetting({ properties = {} } = settingsSchema, parent: string[] = []): Setting[] {
  return Object.entries(properties).flatMap(([name, schema]) => {
    const path = [...parent, name];
    if (schema.properties) return everySetting(schema, path);
    const variable = PREFIX + path.join('_').replace(/[A-Z]/g, '_$&').toUpperCase();
    return [{ path, schema, variable: schema.items?.properties ? undefined : variable }];
  });
}

/** The settings that `CARELEDGER_*` variables give, one object for each. An empty variable gives nothing. */
export function settingsInVariables(environment: NodeJS.ProcessEnv): JsonObject[] {
  const settings = everySetting();
  return Object.entries(environment).flatMap(([name, text]) => {
    if (!name.startsWith(PREFIX) || name === CONFIG_VARIABLE || !text) return [];
    const setting = settings.find(({ variable }) => variable === name);
    if (!setting) throw unknownVariable(name, settings);
    return [nest(setting.path, valueOf(text, setting.schema))];
  });
}

/** Text that does not fit the setting's type stays text, for the check to report. */
export function valueOf(text: string, { type }: SettingSchema): Json {
  if (type === 'array') return text.split(',').map((item) => item.trim());
  if ((type === 'integer' || type === 'number') && /^\d+(\.\d+)?$/.test(text)) return Number(text);
  if (type === 'boolean' && ['true', 'false'].includes(text)) return text === 'true';
  return text;
}

function nest([name = '', ...rest]: string[], value: Json): JsonObject {
  return { [name]: rest.length > 0 ? nest(rest, value) : value };
}

function unknownVariable(name: string, settings: Setting[]): SettingsError {
  const likely = nearest(name, [CONFIG_VARIABLE, ...settings.flatMap(({ variable }) => variable ?? [])]);
  const fix = likely === undefined ? 'unset it; docs/settings.md lists the known ones' : `did you mean ${likely}?`;
  return new SettingsError(`Unknown variable ${name}: ${fix}`);
}
