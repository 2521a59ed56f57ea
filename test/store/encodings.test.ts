import fc from 'fast-check';
import { expect, test } from 'vitest';
import { keysOf } from '../../src/store/keys.js';
import { timeAt, timeText } from '../../src/store/order.js';

// Stores hold these, so they can change only with the format.

test('a time is ten digits in base 36, from 10^14 milliseconds before 1970', () => {
  const edges = fc.integer({ min: 1e6, max: 5e6 }).map((high) => high * 36 ** 5 - 1e14);
  const times = fc.oneof(
    fc.integer({ min: -7e13, max: 3e14 }),
    edges,
    edges.map((time) => time - 1),
  );
  const property = fc.property(times, (time) => {
    expect(timeText(time)).toBe((BigInt(time) + 10n ** 14n).toString(36).padStart(10, '0'));
    expect(timeAt(timeText(time))).toBe(time);
  });
  fc.assert(property, { seed: 1, numRuns: 1000 });
  expect([timeText(-Infinity), timeText(Infinity)]).toEqual(['0000000000', 'zzzzzzzzzz']);
});

const keyOf = (number) => keysOf('Observation', new Map([['n', [[number, number]]]])).join();

test.each([
  [-Infinity, 'n#000fffffffffffff'],
  [-0.1, 'n#4046666666666665'],
  [-0, 'n#8000000000000000'],
  [0.1, 'n#bfb999999999999a'],
  [Infinity, 'n#fff0000000000000'],
])('the key of %d is %s', (number, key) => expect(keyOf(number)).toBe(key));

test('the keys of numbers sort as the numbers do', () => {
  const number = fc.double({ noNaN: true });
  const property = fc.property(number, number, (a, b) => keyOf(a) < keyOf(b) === a < b);
  fc.assert(property, { seed: 1, numRuns: 1000 });
});
