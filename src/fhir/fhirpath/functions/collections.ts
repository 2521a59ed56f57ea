import { FhirPathError } from '../error.js';
import type { Node } from '../node.js';
import { negate } from '../operators.js';
import { withArgument, withoutArguments, type Builtins } from '../scope.js';
import { distinct, includes, union } from '../sets.js';
import { fromBoolean, fromInteger, single, singleBoolean, singleInteger } from '../values.js';

/** https://hl7.org/fhirpath/N1/#existence, with subsetting and combining. */
export const COLLECTION_FUNCTIONS: Builtins = {
  empty: withoutArguments((input) => fromBoolean(input.length === 0)),
  count: withoutArguments((input) => fromInteger(input.length)),
  not: withoutArguments((input) => fromBoolean(negate(singleBoolean(input)))),

  allTrue: withoutArguments((input) => fromBoolean(!booleans(input).includes(false))),
  anyTrue: withoutArguments((input) => fromBoolean(booleans(input).includes(true))),
  allFalse: withoutArguments((input) => fromBoolean(!booleans(input).includes(true))),
  anyFalse: withoutArguments((input) => fromBoolean(booleans(input).includes(false))),

  single: withoutArguments((input) => (single(input) ? input : [])),
  first: withoutArguments((input) => input.slice(0, 1)),
  last: withoutArguments((input) => input.slice(-1)),
  tail: withoutArguments((input) => input.slice(1)),
  skip: withArgument((input, count) => input.slice(amount(count))),
  take: withArgument((input, count) => input.slice(0, amount(count))),

  distinct: withoutArguments(distinct),
  isDistinct: withoutArguments((input) => fromBoolean(distinct(input).length === input.length)),
  union: withArgument(union),
  combine: withArgument((input, other) => input.concat(other)),
  intersect: withArgument((input, other) => distinct(input.filter((item) => includes(other, item)))),
  exclude: withArgument((input, other) => input.filter((item) => !includes(other, item))),
  subsetOf: withArgument((input, other) => fromBoolean(input.every((item) => includes(other, item)))),
  supersetOf: withArgument((input, other) => fromBoolean(other.every((item) => includes(input, item)))),
};

function booleans(nodes: Node[]): boolean[] {
  return nodes.flatMap(({ value, type }) => {
    if (value === undefined || typeof value === 'boolean') return value ?? [];
    throw new FhirPathError(`expected booleans, found a value of type ${type}`);
  });
}

function amount(count: Node[]): number {
  return Math.max(0, singleInteger(count) ?? 0);
}
