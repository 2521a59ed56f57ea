import { dateRange } from './date.js';
import { asObject, type Json } from './json/value.js';

/** From when until when a Period holds. One that is absent holds always, and one that cannot be read never. */
export function boundsOf(period: Json | undefined): { from: number; until: number } {
  const { start, end } = asObject(period) ?? {};
  return {
    from: typeof start === 'string' ? (dateRange(start)?.start ?? Infinity) : -Infinity,
    until: typeof end === 'string' ? (dateRange(end)?.end ?? -Infinity) : Infinity,
  };
}

export function holdsAt(period: Json | undefined, time: number): boolean {
  const { from, until } = boundsOf(period);
  return from <= time && time < until;
}
