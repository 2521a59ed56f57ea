import { dateRange, type DateRange } from '../date.js';
import type { Node } from './node.js';

const KINDS = new Map<string, 'date' | 'time'>([
  ['date', 'date'],
  ['dateTime', 'date'],
  ['instant', 'date'],
  ['System.Date', 'date'],
  ['System.DateTime', 'date'],
  ['time', 'time'],
  ['System.Time', 'time'],
]);

export function temporalKind({ type }: Node): 'date' | 'time' | undefined {
  return KINDS.get(type);
}

/** The span of a date or a time. Seconds and their fractions are one precision in FHIRPath, so those are points. */
export function spanOf(node: Node): DateRange | undefined {
  const kind = temporalKind(node);
  if (kind === undefined || typeof node.value !== 'string') return undefined;
  const range = dateRange(kind === 'time' ? `1970-01-01T${node.value}` : node.value);
  return range && range.end - range.start <= 1000 ? { start: range.start, end: range.start + 1 } : range;
}

/** Undefined when one lies within the other, so that their precisions leave the order open. */
export function compareSpans(a: DateRange, b: DateRange): number | undefined {
  if (a.end <= b.start) return -1;
  if (b.end <= a.start) return 1;
  return a.start === b.start && a.end === b.end ? 0 : undefined;
}
