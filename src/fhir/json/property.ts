import type { Json, JsonObject } from './value.js';

/** Assignment for a name that comes from input: `__proto__` becomes a key like any other. */
export function setProperty(object: JsonObject, name: string, value: Json | undefined): void {
  if (name !== '__proto__') object[name] = value;
  else Object.defineProperty(object, name, { value, enumerable: true, writable: true, configurable: true });
}

/** Look-up for a name that comes from input: `constructor` and `__proto__` are not found on the prototype. */
export function getProperty(object: JsonObject, name: string): Json | undefined {
  return Object.hasOwn(object, name) ? object[name] : undefined;
}
