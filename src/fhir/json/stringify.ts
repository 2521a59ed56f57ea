import { digitsOf, keepsDigits } from './digits.js';
import { isObject, type Json, type JsonObject } from './value.js';

/** JSON text that is written as it stands, so that a stored version goes into a Bundle without being parsed. */
export class RawJson {
  constructor(readonly text: string) {}
}

/** `JSON.stringify`, except that decimals keep their digits and `RawJson` is written verbatim. */
export function stringifyJson(value: unknown, indent = 0): string {
  return write(value, ' '.repeat(indent), indent > 0 ? '\n' : '');
}

/** `margin` is the line break and indentation of the line that the value starts on. */
function write(value: unknown, step: string, margin: string): string {
  if (value instanceof RawJson) return value.text;
  if (!isContainer(value)) return JSON.stringify(value ?? null);
  if (step === '' && isPlain(value)) return JSON.stringify(value);

  // Added one by one, texts are copied once at the end. `join` would copy them at each level.
  const inner = margin + step;
  let members = '';
  const add = (label: string, key: string | number, item: unknown) => {
    members += (members === '' ? inner : `,${inner}`) + label + (digitsOf(value, key) ?? write(item, step, inner));
  };
  const enclose = (open: string, close: string) => (members === '' ? open + close : open + members + margin + close);

  if (Array.isArray(value)) {
    value.forEach((item, index) => add('', index, item));
    return enclose('[', ']');
  }
  const colon = step === '' ? ':' : ': ';
  for (const name in value) if (value[name] !== undefined) add(JSON.stringify(name) + colon, name, value[name]);
  return enclose('{', '}');
}

/** Whether the native writer, which is several times faster, would give the same text. */
function isPlain(value: unknown): boolean {
  if (!isContainer(value)) return true;
  if (value instanceof RawJson || keepsDigits(value)) return false;
  if (Array.isArray(value)) return value.every(isPlain);
  for (const name in value) if (!isPlain(value[name])) return false;
  return true;
}

function isContainer(value: unknown): value is JsonObject | Json[] {
  return Array.isArray(value) || isObject(value);
}
