import { readFileSync } from 'node:fs';
import { parseDocument } from 'yaml';
import { decodeText } from '../fhir/decode.js';
import { isObject, type JsonObject } from '../fhir/json/value.js';
import { checkSettings, SettingsError } from './check.js';
import type { Settings } from './schema.js';
import { CONFIG_VARIABLE, settingsInVariables } from './variables.js';

interface Sources {
  flags: JsonObject;
  environment: NodeJS.ProcessEnv;
  file?: string;
}

/** A flag beats its variable, which beats the file. */
export function readSettings({ flags, environment, file = environment[CONFIG_VARIABLE] }: Sources): Settings {
  const layers = [file ? settingsInFile(file) : {}, ...settingsInVariables(environment), flags];
  return checkSettings(layers.reduce(overlay));
}

function settingsInFile(file: string): JsonObject {
  const document = parseDocument(textOf(file));
  // The parser's own message quotes the line, which may hold a password.
  const [fault] = document.errors;
  if (fault) throw new SettingsError(`${file}: ${fault.message.replace(/:\n[^]*/, '')}`);
  const settings: unknown = document.toJS() ?? {};
  if (!isObject(settings)) throw new SettingsError(`${file}: write the settings as names with values, in YAML or JSON`);
  return settings;
}

function textOf(file: string): string {
  try {
    return decodeText(readFileSync(file));
  } catch (cause) {
    throw new SettingsError(`Cannot read the settings in ${file}: ${cause instanceof Error ? cause.message : ''}`);
  }
}

function overlay(below: JsonObject, above: JsonObject): JsonObject {
  const merged = Object.entries(above).map(([name, value]) => {
    const earlier = below[name];
    return [name, isObject(earlier) && isObject(value) ? overlay(earlier, value) : value] as const;
  });
  return { ...below, ...Object.fromEntries(merged) };
}
