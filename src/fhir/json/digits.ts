import { setProperty } from './property.js';
import type { Json, JsonObject } from './value.js';

/**
 * In FHIR, 1.50 and 1.5 are different values: https://hl7.org/fhir/R4/datatypes.html#decimal. The text of a number
 * that JavaScript would write differently is kept on its container. The symbol is enumerable, so that it survives
 * `{ ...object }`, and invisible to `Object.keys` and `for...in`.
 */
const DIGITS = Symbol('digits');

type Key = string | number;
type Container = (JsonObject | Json[]) & { [DIGITS]?: Map<Key, string> };

/** The number at `key` as it was written, or undefined when there is no number. */
export function digitsOf(container: Container, key: Key): string | undefined {
  const value = Array.isArray(container) ? container[Number(key)] : container[key];
  if (typeof value !== 'number') return undefined;
  const text = container[DIGITS]?.get(key);
  // Plain assignment may have changed the number since its text was kept.
  return text !== undefined && Number(text) === value ? text : String(value);
}

/** Sets a number from its text, which must be in JSON's syntax. */
export function setNumber(container: Container, key: Key, text: string): void {
  if (Array.isArray(container)) container[Number(key)] = Number(text);
  else setProperty(container, String(key), Number(text));

  // A spread copy of an object shares the map with its original.
  if (!Array.isArray(container) && container[DIGITS]) container[DIGITS] = new Map(container[DIGITS]);
  keepDigits(container, key, text);
}

/** Notes the text of a number in a container that is still being built, and so has no copies. */
export function keepDigits(container: Container, key: Key, text: string): void {
  if (String(Number(text)) === text) container[DIGITS]?.delete(key);
  else (container[DIGITS] ??= new Map<Key, string>()).set(key, text);
}

export function copyDigits(from: Container, to: Container): void {
  if (from[DIGITS]) to[DIGITS] = new Map(from[DIGITS]);
}

export function keepsDigits(container: Container): boolean {
  return DIGITS in container;
}
