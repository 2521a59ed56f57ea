import type { Json } from '../fhir/json/value.js';
import { isJson } from './plain-json.js';

/** The value of `name[x]` in a part of a definition, whatever its type: `choiceValue(element, 'fixed')`. */
export function choiceValue(holder: object, name: string): Json | undefined {
  const entries: [string, unknown][] = Object.entries(holder);
  const [, value] = entries.find(([key]) => key.startsWith(name) && /^[A-Z]/.test(key.slice(name.length))) ?? [];
  return isJson(value) ? value : undefined;
}
