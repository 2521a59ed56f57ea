import { dateRange } from '../../fhir/date.js';
import type { Node } from '../../fhir/fhirpath/node.js';
import { asObject, isObject, itemsOf, type Json, type JsonObject } from '../../fhir/json/value.js';
import { badValue } from '../errors.js';
import type { Kind } from './kind.js';
import { spanTests, splitPrefix, UNBOUNDED, type Span } from './span.js';

/** https://hl7.org/fhir/R4/search.html#date. A value is the first and the last millisecond covered. */
export const dateKind: Kind = {
  width: 2,
  extract(node, collect) {
    const span = spanOf(node);
    if (span) collect(span);
  },
  tests(text, { name }) {
    const [prefix, date] = splitPrefix(text);
    const range = dateRange(date);
    if (!range) throw badValue(name, text, 'a date such as 2024-05, ge2024-05-31 or lt2024-05-31T09:30:00Z');
    const margin = prefix === 'ap' ? Math.round(Math.abs(Date.now() - range.start) / 10) : 0;
    return spanTests(prefix, range.start - margin, range.end + margin);
  },
};

function spanOf({ value, type }: Node): Span | undefined {
  if (isObject(value)) return type === 'Timing' ? ofTiming(value) : ofPeriod(value);
  const span = type === 'string' ? undefined : ofDate(value);
  return span && type === 'instant' ? [span[0], span[0]] : span;
}

function ofDate(value: Json | undefined): Span | undefined {
  const range = typeof value === 'string' ? dateRange(value) : undefined;
  return range && [range.start, range.end - 1];
}

function ofPeriod(period: JsonObject | undefined): Span | undefined {
  const [start, end] = [ofDate(period?.start), ofDate(period?.end)];
  return (start ?? end) && [start?.[0] ?? -UNBOUNDED, end?.[1] ?? UNBOUNDED];
}

/** Only the outer limits of a schedule count. */
function ofTiming({ event, repeat }: JsonObject): Span | undefined {
  const bounds = ofPeriod(asObject(asObject(repeat)?.boundsPeriod));
  const spans = [bounds, ...itemsOf(event).map(ofDate)].filter((span) => span !== undefined);
  if (spans.length === 0) return undefined;
  return spans.reduce((outer, [low, high]) => [Math.min(outer[0], low), Math.max(outer[1], high)]);
}
