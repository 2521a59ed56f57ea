import fc from 'fast-check';
import { afterAll, beforeAll, expect, it, vi } from 'vitest';
import { spanOf } from '../../src/console/filters.js';
import { divide } from '../../src/console/period.js';

beforeAll(() => void vi.stubEnv('TZ', 'Europe/Amsterdam'));
afterAll(() => void vi.unstubAllEnvs());

const now = new Date('2026-03-31T10:20:00Z');

it.each([
  [{ period: '24h' }, 'hour', 24, '2026-03-30T11:00:00.000Z'],
  [{ period: '30d' }, 'day', 30, '2026-03-01T23:00:00.000Z'],
  [{ period: '12m' }, 'month', 12, '2025-03-31T22:00:00.000Z'],
  [{ period: 'dates', from: '2026-10-25', to: '2026-10-25' }, 'hour', 25, '2026-10-24T22:00:00.000Z'],
  [{ period: 'dates', from: '2026-03-29', to: '2026-03-29' }, 'hour', 23, '2026-03-28T23:00:00.000Z'],
])('cuts %j by %s into %i, in local time', (filters, unit, intervals, start) => {
  const { edges, ...rest } = divide(spanOf(filters, now));
  expect([rest.unit, edges.length - 1, edges[0].toJSON()]).toEqual([unit, intervals, start]);
});

it('covers any span exactly, with rising edges that the server takes', () => {
  const starts = fc.date({ min: new Date('1990'), max: new Date('2050'), noInvalidDate: true });
  const property = fc.property(starts, fc.integer({ min: 0, max: 42 }), (start, power) => {
    const end = new Date(start.getTime() + 2 ** power);
    const { edges } = divide({ start, end });
    expect([edges[0], edges.at(-1)]).toEqual([start, end]);
    expect(edges.length).toBeLessThanOrEqual(63);
    expect(edges.slice(1).every((edge, at) => edge > edges[at])).toBe(true);
  });
  fc.assert(property, { seed: 1, numRuns: 300 });
});
