import { setImmediate as nextTurn } from 'node:timers/promises';
import { expect, onTestFinished, test, vi } from 'vitest';
import { Pace } from '../../src/interactions/pace.js';

function stopClock() {
  vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout'] });
  onTestFinished(() => void vi.useRealTimers());
}

test('starts each piece of work when the one before has ended, well or badly', async () => {
  stopClock();
  const pace = new Pace();
  const steps = [];
  const work = (name) => async () => {
    steps.push(`${name} starts`);
    for (let turns = 0; turns < 3; turns++) await nextTurn();
    steps.push(`${name} ends`);
    if (name === 'b') throw new Error('refused');
    return name;
  };
  const outcomes = await Promise.allSettled(['a', 'b', 'c'].map((name) => pace.follow(work(name))));
  expect(outcomes.map(({ value, reason }) => value ?? reason.message)).toEqual(['a', 'refused', 'c']);
  expect(steps).toEqual(['a starts', 'a ends', 'b starts', 'b ends', 'c starts', 'c ends']);
});

test('lets the next go ahead of work that is stuck', async () => {
  stopClock();
  const pace = new Pace();
  await new Promise((started) => void pace.follow(() => new Promise(started)));
  const next = pace.follow(async () => 'done');
  vi.runOnlyPendingTimers();
  expect(await next).toBe('done');
});
