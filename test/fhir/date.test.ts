import fc from 'fast-check';
import { expect, test } from 'vitest';
import { dateRange } from '../../src/fhir/date.js';

test.each([
  ['2024', '2024-01-01T00:00Z', '2025-01-01T00:00Z'],
  ['2024-12', '2024-12-01T00:00Z', '2025-01-01T00:00Z'],
  ['2024-02-29', '2024-02-29T00:00Z', '2024-03-01T00:00Z'],
  ['0099-12-31', '0099-12-31T00:00Z', '0100-01-01T00:00Z'],
  ['2024-06-01T10:30', '2024-06-01T10:30Z', '2024-06-01T10:31Z'],
  ['2024-06-01T00:30:00+02:00', '2024-05-31T22:30:00Z', '2024-05-31T22:30:01Z'],
  ['2024-06-01T10:30:00.5-03:30', '2024-06-01T14:00:00.500Z', '2024-06-01T14:00:00.600Z'],
  ['2024-06-01T10:30:00.123456Z', '2024-06-01T10:30:00.123Z', '2024-06-01T10:30:00.124Z'],
  ['2016-12-31T23:59:60Z', '2016-12-31T23:59:59Z', '2017-01-01T00:00:00Z'],
])('%s runs from %s to %s', (text, start, end) => {
  expect(dateRange(text)).toEqual({ start: Date.parse(start), end: Date.parse(end) });
});

test.each([
  '',
  '0000',
  '2023-02-29',
  '2024-13',
  '2024-00',
  '2024-04-31',
  '2024-01-00',
  '31-12-2024',
  '2024-01-01T24:00',
])('%j is not a date', (text) => expect(dateRange(text)).toBeUndefined());

test('an instant starts where Date has it', () => {
  const dates = fc.date({ min: new Date('0001-01-01'), max: new Date('9999-12-31'), noInvalidDate: true });
  fc.assert(
    fc.property(dates, (date) => dateRange(date.toISOString())?.start === date.getTime()),
    { seed: 4, numRuns: 500 },
  );
});
