import { setImmediate as nextTurn } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { Turns } from '../../src/interactions/turns.js';

/** Forty transactions at once that each wait for the store until told: how many were at work, turn by turn. */
async function crowdOf(entries) {
  const turns = new Turns();
  let answer;
  const store = new Promise((resolve) => (answer = resolve));
  let begun = 0;
  const request = { body: { entry: Array(entries).fill({}) } };
  const all = Array.from({ length: 40 }, () =>
    turns.takeFor({ interaction: 'transaction' }, request, () => (begun++, store)),
  );
  const counts = new Set();
  for (let turn = 0; turn < 50; turn++) counts.add(await nextTurn().then(() => begun));
  answer('stored');
  expect(await Promise.all(all)).toEqual(Array(40).fill('stored'));
  return [...counts];
}

test('small transactions all begin at once', async () => {
  expect(await crowdOf(19)).toEqual([40]);
});

test('large ones begin one by one, also while the others wait, up to a few', async () => {
  const counts = await crowdOf(20);
  expect(counts.slice(0, 4)).toEqual([0, 1, 2, 3]);
  expect(counts.at(-1)).toBeLessThanOrEqual(4);
});
