import { expect, test } from 'vitest';
import { milliseconds } from '../../src/fhir/duration.js';

test.each([
  ['250ms', 250],
  ['0s', 0],
  ['15m', 900_000],
  ['24h', 86_400_000],
  ['7d', 604_800_000],
])('%s is %i ms', (text, length) => {
  expect(milliseconds(text)).toBe(length);
});

test.each(['', '5', 's', '-1s', '1.5h', '1 s', '1w', '1234567d'])('"%s" is refused', (text) => {
  expect(() => milliseconds(text)).toThrow('is not a duration');
});
