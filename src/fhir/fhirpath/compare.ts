import { isObject, type JsonObject } from '../json/value.js';
import type { Model } from '../model.js';
import { FhirPathError } from './error.js';
import { libraryOperator } from './library.js';
import type { Node } from './node.js';
import { keyOf } from './sets.js';
import { compareSpans, spanOf, temporalKind } from './temporal.js';
import { isA } from './types.js';
import { singleBoolean } from './values.js';

export const UCUM = 'http://unitsofmeasure.org';

const equalInLibrary = libraryOperator('=');
const lessInLibrary = libraryOperator('<');

/** https://hl7.org/fhirpath/N1/#equals. Undefined when it cannot be told. */
export function equal(a: Node, b: Node, model: Model): boolean | undefined {
  const kind = temporalKind(a);
  if (a.value !== undefined && b.value !== undefined) {
    if ((kind && kind === temporalKind(b)) || (isMeasure(a, model) && isMeasure(b, model))) {
      const order = compare(a, b, model);
      return order === undefined ? undefined : order === 0;
    }
    if (typeof a.value !== 'object' && typeof b.value !== 'object') {
      return a.value === b.value && kind === temporalKind(b);
    }
  }
  return keyOf(a) === keyOf(b);
}

/** https://hl7.org/fhirpath/N1/#comparison. Negative when `a` comes first; undefined when it cannot be told. */
export function compare(a: Node, b: Node, model: Model): number | undefined {
  const [left, right] = [a.value, b.value];
  if (left === undefined || right === undefined) return undefined;
  if (typeof left === 'number' && typeof right === 'number') return order(left, right);
  if (isQuantity(a, model) || isQuantity(b, model)) return compareQuantities(a, b, model);

  if (typeof left !== 'string' || typeof right !== 'string' || temporalKind(a) !== temporalKind(b)) {
    throw new FhirPathError(`cannot compare a value of type ${a.type} with one of type ${b.type}`);
  }
  if (!temporalKind(a)) return order(left, right);
  const [first, second] = [spanOf(a), spanOf(b)];
  return first && second ? compareSpans(first, second) : compareInLibrary(a, b);
}

function compareQuantities(a: Node, b: Node, model: Model): number | undefined {
  if (isObject(a.value) && isObject(b.value) && sameUnit(a.value, b.value)) {
    const [left, right] = [a.value.value, b.value.value];
    return typeof left === 'number' && typeof right === 'number' ? order(left, right) : undefined;
  }
  const convertible = [a, b].every((node) => isMeasure(node, model) || typeof node.value === 'number');
  return convertible ? compareInLibrary(a, b) : undefined;
}

/** For what takes converting: between units, and from dates with an hour but no minutes. */
function compareInLibrary(a: Node, b: Node): number | undefined {
  if (singleBoolean(equalInLibrary([a], [b]))) return 0;
  const less = singleBoolean(lessInLibrary([a], [b]));
  if (less === undefined) return undefined;
  return less ? -1 : 1;
}

function order<T extends string | number>(a: T, b: T): number {
  return Number(a > b) - Number(a < b);
}

function sameUnit(a: JsonObject, b: JsonObject): boolean {
  return a.system === b.system && a.code === b.code && (a.code !== undefined || a.unit === b.unit);
}

function isQuantity({ type, value }: Node, model: Model): boolean {
  return type === 'System.Quantity' || (isObject(value) && isA(type, 'Quantity', model));
}

/** A quantity with an exact value and a unit that can be converted. */
function isMeasure(node: Node, model: Model): boolean {
  const { type, value } = node;
  if (!isObject(value)) return type === 'System.Quantity';
  const exact = typeof value.value === 'number' && value.comparator === undefined;
  return exact && value.system === UCUM && typeof value.code === 'string' && isQuantity(node, model);
}
