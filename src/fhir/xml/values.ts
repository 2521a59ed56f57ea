import { setNumber } from '../json/digits.js';
import type { Json, JsonObject } from '../json/value.js';
import type { Property } from '../model.js';

const NUMERIC_TYPES = new Set(['integer', 'unsignedInt', 'positiveInt', 'decimal']);
const NUMBER = /^-?(0|[1-9]\d*)(\.\d+)?([eE][-+]?\d+)?$/;

/** One occurrence of an element, on its way into JSON. */
export interface Occurrence {
  /** A primitive's is still the text of its attribute. */
  value: string | JsonObject | undefined;
  /** A primitive's id and extensions. */
  extras?: JsonObject;
  offset: number;
}

/** Sets `name` and `_name`, with nulls to keep their arrays in step: https://hl7.org/fhir/R4/json.html#primitive */
export function setOccurrences(object: JsonObject, property: Property, occurrences: readonly Occurrence[]): void {
  const { name, type, repeats } = property;
  if (!repeats) {
    const { value, extras } = occurrences[0] ?? {};
    if (typeof value === 'string' && isNumber(value, type)) setNumber(object, name, value);
    else if (value !== undefined) object[name] = typed(value, type);
    if (extras) object[`_${name}`] = extras;
    return;
  }
  if (occurrences.some(({ value }) => value !== undefined)) {
    const items: Json[] = [];
    for (const { value } of occurrences) {
      if (typeof value === 'string' && isNumber(value, type)) setNumber(items, items.length, value);
      else items.push(typed(value, type));
    }
    object[name] = items;
  }
  if (occurrences.some(({ extras }) => extras)) object[`_${name}`] = occurrences.map(({ extras }) => extras ?? null);
}

function isNumber(text: string, type: string): boolean {
  return NUMERIC_TYPES.has(type) && NUMBER.test(text);
}

/** Text that is not a value of its type stays a string, which the validator then reports. */
function typed(value: Occurrence['value'], type: string): Json {
  if (type === 'boolean' && (value === 'true' || value === 'false')) return value === 'true';
  return value ?? null;
}
