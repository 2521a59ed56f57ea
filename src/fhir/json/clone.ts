import { copyDigits } from './digits.js';
import { setProperty } from './property.js';
import { isObject, type Json, type JsonObject } from './value.js';

/** A deep copy that keeps the digits of decimals, which `structuredClone` would drop. */
export function cloneJson<T extends Json>(value: T): T;
export function cloneJson(value: Json): Json {
  if (Array.isArray(value)) {
    const items = value.map((item) => cloneJson(item));
    copyDigits(value, items);
    return items;
  }
  if (!isObject(value)) return value;

  const copy: JsonObject = {};
  for (const name in value) {
    const member = value[name];
    if (member !== undefined) setProperty(copy, name, cloneJson(member));
  }
  copyDigits(value, copy);
  return copy;
}
