import { ANYTHING, type Test } from '../query.js';

/** Dates, numbers and quantities are all spans: their first two fields are the lowest and highest value covered. */
export type Span = [low: number, high: number];

/** Stands for a missing bound, as JSON has no infinity. */
export const UNBOUNDED = Number.MAX_VALUE;

const PREFIXES = ['eq', 'ne', 'gt', 'lt', 'ge', 'le', 'sa', 'eb', 'ap'] as const;

export type Prefix = (typeof PREFIXES)[number];

/** A `+` that was not percent-encoded arrives as a space, and can have been nothing else in a date or a number. */
export function splitPrefix(text: string): [Prefix, string] {
  const prefix = PREFIXES.find((candidate) => text.startsWith(candidate));
  return [prefix ?? 'eq', text.slice(prefix?.length).replace(' ', '+')];
}

/**
 * https://hl7.org/fhir/R4/search.html#prefix, for a search value that covers `from` up to but not including `to`.
 * For `ap` the caller has widened it already.
 */
export function spanTests(prefix: Prefix, from: number, to: number): Test[][] {
  const within = [between(from, to), between(from, to)];
  const reachesAbove = [ANYTHING, between(to, Infinity)];
  const reachesBelow = [between(-Infinity, from), ANYTHING];
  const alternatives = {
    eq: [within],
    ne: [reachesBelow, reachesAbove],
    gt: [reachesAbove],
    lt: [reachesBelow],
    ge: [reachesAbove, within],
    le: [reachesBelow, within],
    sa: [[between(to, Infinity), ANYTHING]],
    eb: [[ANYTHING, between(-Infinity, from)]],
    ap: [[between(-Infinity, to), between(from, Infinity)]],
  };
  return alternatives[prefix];
}

function between(from: number, to: number): Test {
  return { is: 'between', from, to };
}
