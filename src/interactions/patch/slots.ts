import { cloneJson } from '../../fhir/json/clone.js';
import { digitsOf, setNumber } from '../../fhir/json/digits.js';
import { getProperty, setProperty } from '../../fhir/json/property.js';
import { isObject, type Json, type JsonObject } from '../../fhir/json/value.js';
import { MAX_NESTING } from '../../fhir/limits.js';
import { refuse } from '../../fhir/refusal.js';

/** A patch is applied in one go, and each operation may have to search or shift a large list. */
const MAX_OPERATIONS = 1000;

export type Container = JsonObject | Json[];

/** A value in transit. A decimal's digits live on its container, so they have to be carried along. */
export interface Item {
  value: Json;
  digits?: string;
}

export function checkSize(operations: readonly unknown[]): void {
  if (operations.length <= MAX_OPERATIONS) return;
  const message = `The patch has ${operations.length} operations, and the limit is ${MAX_OPERATIONS}. Use an update`;
  throw refuse(413, 'too-costly', message, { rule: 'patch' });
}

export function itemAt(container: Container, key: string | number): Item | undefined {
  const value = Array.isArray(container) ? container[Number(key)] : getProperty(container, String(key));
  return value === undefined ? undefined : { value, digits: digitsOf(container, key) };
}

export function copyOf(item: Item): Item {
  checkNesting(item.value);
  return { ...item, value: cloneJson(item.value) };
}

export function put(container: Container, key: string | number, { value, digits }: Item): void {
  if (digits !== undefined) setNumber(container, key, digits);
  else if (Array.isArray(container)) container[Number(key)] = value;
  else setProperty(container, String(key), value);
}

/** `Array.splice` that keeps each decimal's digits with it. */
export function splice(list: Json[], start: number, removed: number, ...inserted: Item[]): void {
  const tail = list
    .slice(start + removed)
    .map((value, at) => ({ value, digits: digitsOf(list, start + removed + at) }));
  list.length = start;
  [...inserted, ...tail].forEach((item, at) => put(list, start + at, item));
}

/** FHIR has no empty lists or objects: removing the last item removes the element. */
export function prune(resource: JsonObject): void {
  checkNesting(resource);
  pruneWithin(resource);
}

/** Gives whether nothing is left. */
function pruneWithin(value: Json | undefined): boolean {
  if (Array.isArray(value)) {
    for (let at = value.length - 1; at >= 0; at--) if (pruneWithin(value[at])) splice(value, at, 1);
    return value.every((item) => item === null);
  }
  if (!isObject(value)) return false;
  for (const [name, member] of Object.entries(value)) if (pruneWithin(member)) Reflect.deleteProperty(value, name);
  return Object.keys(value).length === 0;
}

function checkNesting(value: Json | undefined, depth = 1): void {
  if (typeof value !== 'object' || value === null) return;
  if (depth > MAX_NESTING) {
    throw refuse(413, 'too-costly', `The patch nests the resource more than ${MAX_NESTING} levels deep`, {
      rule: 'patch',
    });
  }
  for (const member of Object.values(value)) checkNesting(member, depth + 1);
}
