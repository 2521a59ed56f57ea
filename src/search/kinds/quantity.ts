import { asObject, asString, isObject, type Json, type JsonObject } from '../../fhir/json/value.js';
import { badValue } from '../errors.js';
import { barSeparated } from '../escapes.js';
import { ANYTHING, oneOf, type Test, type Value } from '../query.js';
import type { Kind } from './kind.js';
import { justAbove, numberTests, spanOf } from './number.js';
import type { Span } from './span.js';

const CURRENCIES = 'urn:iso:std:iso:4217';

/** https://hl7.org/fhir/R4/search.html#quantity. A value is a span, then system, code and unit. Units are not converted. */
export const quantityKind: Kind = {
  width: 5,
  extract({ value, type }, collect) {
    const found = isObject(value) && valueOf(value, type);
    if (found) collect(found);
  },
  tests(text, { name }) {
    const [number = '', ...unit] = barSeparated(text);
    if (unit.length !== 0 && unit.length !== 2)
      throw badValue(name, text, 'number, number|system|code or number||unit');
    return numberTests(name, number).flatMap((span) => unitTests(unit).map((tests) => [...span, ...tests]));
  },
};

function unitTests([system, code]: string[]): Test[][] {
  if (system) return [code ? [oneOf([system]), oneOf([code])] : [oneOf([system])]];
  if (!code) return [[]];
  return [
    [ANYTHING, oneOf([code])],
    [ANYTHING, ANYTHING, oneOf([code])],
  ];
}

function valueOf(element: JsonObject, type: string): Value | undefined {
  const [low, high] = [asObject(element.low), asObject(element.high)];
  if (type === 'Range') return withUnit(spanOf(low?.value, high?.value), low ?? high);
  if (type === 'SampledData') return withUnit(ofSamples(element), asObject(element.origin));
  if (type === 'Money') return withUnit(ofQuantity(element), { system: CURRENCIES, code: element.currency });
  return withUnit(ofQuantity(element), element);
}

function withUnit(span: Span | undefined, { system, code, unit }: JsonObject = {}): Value | undefined {
  return span && [...span, ...[system, code, unit].map((part) => asString(part) ?? '')];
}

function ofQuantity({ value, comparator }: JsonObject): Span | undefined {
  if (typeof value !== 'number') return undefined;
  if (comparator === '<') return spanOf(undefined, -justAbove(-value));
  if (comparator === '>') return spanOf(justAbove(value), undefined);
  return spanOf(comparator === '<=' ? undefined : value, comparator === '>=' ? undefined : value);
}

/** https://hl7.org/fhir/R4/datatypes.html#SampledData, from the least to the greatest sample. */
function ofSamples({ origin, factor, data }: JsonObject): Span | undefined {
  const samples = (asString(data) ?? '').split(' ').map(parseFloat).filter(Number.isFinite);
  if (samples.length === 0) return undefined;
  const values = samples.map((sample) => numberOr(0, asObject(origin)?.value) + numberOr(1, factor) * sample);
  return spanOf(
    values.reduce((a, b) => Math.min(a, b)),
    values.reduce((a, b) => Math.max(a, b)),
  );
}

function numberOr(otherwise: number, value: Json | undefined): number {
  return typeof value === 'number' ? value : otherwise;
}
