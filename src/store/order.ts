import type { Index } from '../search/query.js';
import type { Version } from './store.js';

// Orders are kept as text that begins with a time, so that a span of time and a cursor make one range of one index.

/** The texts strictly between these two. */
export interface Range {
  above: string;
  below: string;
}

/** Ten digits in base 36 hold every millisecond of the years 1 to 9999, counted from well before the first. */
export const TIME_DIGITS = 10;
const TIME_ZERO = -1e14;
const TIME_END = 36 ** TIME_DIGITS - 1;
const HALF = 36 ** (TIME_DIGITS / 2);

export const ALWAYS = during(-Infinity, Infinity);

/** The parameter by which a type is kept in order. Auditors ask when an event happened, not when it was stored. */
export function clockOf(type: string): string {
  return type === 'AuditEvent' ? 'date' : '_lastUpdated';
}

/** A resource's place among the current resources of its type. */
export function positionOf({ type, id, time }: Version, index: Index): string {
  const clock = index.get(clockOf(type))?.[0]?.[0];
  return timeText(typeof clock === 'number' ? clock : time) + id;
}

/** A version's place in history. */
export function sequenceOf({ type, id, number, time }: Version): string {
  return `${timeText(time)}${type}/${id}/${String(number).padStart(10, '0')}`;
}

/** The time of a position or a sequence. */
export function timeAt(text: string): number {
  return parseInt(text.slice(0, TIME_DIGITS), 36) + TIME_ZERO;
}

/** From one time up to, and without, another. */
export function during(from: number, to: number): Range {
  return { above: timeText(from), below: timeText(to) };
}

/** What follows a position, going in one direction. */
export function beyond(position: string, descending: boolean): Range {
  return descending ? { ...ALWAYS, below: position } : { ...ALWAYS, above: position };
}

export function overlap(a: Range, b: Range): Range {
  return { above: a.above > b.above ? a.above : b.above, below: a.below < b.below ? a.below : b.below };
}

export function timeText(time: number): string {
  const counted = Math.min(Math.max(time - TIME_ZERO, 0), TIME_END);
  // Small integers are written several times faster than a double.
  const low = counted % HALF;
  return halfText((counted - low) / HALF) + halfText(low);
}

function halfText(half: number): string {
  return (half | 0).toString(36).padStart(TIME_DIGITS / 2, '0');
}
