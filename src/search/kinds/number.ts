import { asObject, isObject, type Json } from '../../fhir/json/value.js';
import { badValue } from '../errors.js';
import type { Test } from '../query.js';
import type { Kind } from './kind.js';
import { spanTests, splitPrefix, UNBOUNDED, type Span } from './span.js';

/** The bounds on digits keep every search value within what a double can hold. */
const DECIMAL = /^([+-]?\d{1,64})(?:\.(\d{1,64}))?(?:[eE]([+-]?\d{1,2}))?$/;

/** https://hl7.org/fhir/R4/search.html#number. A value is a span, which only for a Range is more than a point. */
export const numberKind: Kind = {
  width: 2,
  extract({ value }, collect) {
    const span = isObject(value)
      ? spanOf(asObject(value.low)?.value, asObject(value.high)?.value)
      : spanOf(value, value);
    if (span) collect(span);
  },
  tests: (text, { name }) => numberTests(name, text),
};

export function spanOf(low: Json | undefined, high: Json | undefined): Span | undefined {
  if (typeof low !== 'number' && typeof high !== 'number') return undefined;
  return [finite(low, -UNBOUNDED), finite(high, UNBOUNDED)];
}

export function numberTests(name: string, text: string): Test[][] {
  const [prefix, digits] = splitPrefix(text);
  const [, whole, fraction = '', exponent] = DECIMAL.exec(digits) ?? [];
  if (whole === undefined) throw badValue(name, text, 'a number such as 5, gt0.25 or 1e3');

  const exact = Number(digits);
  const [from, to] = impliedRange(whole, fraction, exponent);
  const tenth = Math.abs(exact) / 10;
  if (prefix === 'eq' || prefix === 'ne') return spanTests(prefix, from, Math.max(to, justAbove(exact)));
  if (prefix === 'ap') return spanTests(prefix, Math.min(from, exact - tenth), Math.max(to, justAbove(exact + tenth)));
  // A comparison ignores precision, so its bound is all that parts "at least" from "more than".
  if (prefix === 'ge') return spanTests('gt', exact, exact);
  if (prefix === 'le') return spanTests('lt', justAbove(exact), justAbove(exact));
  return spanTests(prefix, exact, justAbove(exact));
}

/** Half a unit of the last digit either way, worked out in decimal so that 7.25 falls outside 7.2 and inside 7.3. */
function impliedRange(whole: string, fraction: string, exponent: string | undefined): [from: number, to: number] {
  // R4 reads 1e2 as 95 to 105, as if it had a second digit.
  const decimals = exponent !== undefined && fraction === '' && Math.abs(Number(whole)) < 10 ? '0' : fraction;
  const tenths = BigInt(`${whole}${decimals}0`);
  const scale = Number(exponent ?? 0) - decimals.length - 1;
  return [Number(`${tenths - 5n}e${scale}`), Number(`${tenths + 5n}e${scale}`)];
}

/** The next double, or the one after it. */
export function justAbove(number: number): number {
  return number + Math.max(Math.abs(number) * Number.EPSILON, Number.MIN_VALUE);
}

function finite(value: Json | undefined, otherwise: number): number {
  return typeof value === 'number' ? Math.max(-UNBOUNDED, Math.min(value, UNBOUNDED)) : otherwise;
}
