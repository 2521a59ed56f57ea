import { digitsOf } from '../fhir/json/digits.js';
import { getProperty } from '../fhir/json/property.js';
import { stringifyJson } from '../fhir/json/stringify.js';
import { isObject, type Json, type JsonObject } from '../fhir/json/value.js';

/** The values are JSON text. One is absent where an element was added or removed. */
export interface Difference {
  path: string;
  before?: string;
  after?: string;
}

/** A value with its text, which for a number only its container knows. */
interface Value {
  json: Json;
  text: string;
}

/** They differ between any two versions. */
const STAMPS = new Set(['meta.versionId', 'meta.lastUpdated']);

/** What changed from one version to the next. 1.50 and 1.5 differ, and the order of properties does not count. */
export function differences(before: JsonObject, after: JsonObject): Difference[] {
  return inObjects('', before, after).filter(({ path }) => !STAMPS.has(path));
}

function compare(path: string, before: Value | undefined, after: Value | undefined): Difference[] {
  if (before?.text === after?.text) return [];
  if (isObject(before?.json) && isObject(after?.json)) return inObjects(`${path}.`, before.json, after.json);
  if (Array.isArray(before?.json) && Array.isArray(after?.json)) return inArrays(path, before.json, after.json);
  return [{ path, before: before?.text, after: after?.text }];
}

function inObjects(prefix: string, before: JsonObject, after: JsonObject): Difference[] {
  const names = new Set([...Object.keys(after), ...Object.keys(before)]);
  return [...names].flatMap((name) => compare(prefix + name, valueAt(before, name), valueAt(after, name)));
}

/** Sets the common end aside, so that one item added or removed does not show as a change to all that follow it. */
function inArrays(path: string, before: Json[], after: Json[]): Difference[] {
  const earlier = before.map((_, index) => valueAt(before, index));
  const later = after.map((_, index) => valueAt(after, index));
  while (earlier.length > 0 && earlier.at(-1)?.text === later.at(-1)?.text) {
    earlier.pop();
    later.pop();
  }
  const longest = earlier.length > later.length ? earlier : later;
  return longest.flatMap((_, index) => compare(`${path}[${index}]`, earlier[index], later[index]));
}

function valueAt(container: JsonObject | Json[], key: string | number): Value | undefined {
  const json = Array.isArray(container) ? container[Number(key)] : getProperty(container, String(key));
  return json === undefined ? undefined : { json, text: digitsOf(container, key) ?? stringifyJson(json, 2) };
}
