import { formatTime } from './format.js';

/** In the browser's time zone. `end` is not part of it. */
export interface Span {
  start: Date;
  end: Date;
}

export type Unit = 'hour' | 'day' | 'month' | 'year';

/** As many as `AuditEvent/$activity` counts at once. */
const MAX_INTERVALS = 62;

const HOUR_MS = 3_600_000;
const UNITS: Unit[] = ['hour', 'day', 'month', 'year'];

/** The start of the unit that holds a time, or of one so many units later. */
export function startOf(unit: Unit, time: Date, later = 0): Date {
  const start = new Date(time);
  if (unit === 'hour') {
    // By arithmetic: on the clock, an hour comes twice when summer time ends.
    const past = start.getMinutes() * 60_000 + start.getSeconds() * 1000 + start.getMilliseconds();
    return new Date(start.getTime() - past + later * HOUR_MS);
  }
  if (unit === 'day') start.setDate(start.getDate() + later);
  if (unit === 'month') start.setMonth(start.getMonth() + later, 1);
  if (unit === 'year') start.setFullYear(start.getFullYear() + later, 0, 1);
  start.setHours(0, 0, 0, 0);
  return start;
}

/** The last so many units, of which the present one is the last. */
export function latest(count: number, unit: Unit, now: Date): Span {
  return { start: startOf(unit, now, 1 - count), end: startOf(unit, now, 1) };
}

/** Cuts a span by the finest unit that a chart has room for. */
export function divide(span: Span): { unit: Unit; edges: Date[] } {
  for (const unit of UNITS) {
    const starts = Array.from({ length: MAX_INTERVALS }, (_, later) => startOf(unit, span.start, later + 1));
    const inner = starts.filter((start) => start < span.end);
    if (inner.length < MAX_INTERVALS) return { unit, edges: [span.start, ...inner, span.end] };
  }
  return { unit: 'year', edges: [span.start, span.end] };
}

/** Reads `2026-03-31`, as a date field gives it. */
export function dayFrom(text: string): Date | undefined {
  const day = new Date(`${text}T00:00`);
  return dayText(day) === text ? day : undefined;
}

export function dayText(day: Date): string {
  const padded = (number: number, width: number) => String(number).padStart(width, '0');
  return `${padded(day.getFullYear(), 4)}-${padded(day.getMonth() + 1, 2)}-${padded(day.getDate(), 2)}`;
}

export function lastMomentOf({ end }: Span): Date {
  return new Date(end.getTime() - 1);
}

export function describeSpan(span: Span): string {
  const [first, last] = [formatTime(span.start, 'date'), formatTime(lastMomentOf(span), 'date')];
  if (span.start > startOf('day', span.start)) return `${first}, ${formatTime(span.start, 'hour')} to ${last}`;
  return first === last ? first : `${first} to ${last}`;
}
