import { expect, onTestFinished, test } from 'vitest';
import { Routine } from '../../src/audit/routine.js';

const HOUR = 3_600_000;

function start(work, pause) {
  const errors = [];
  const routine = new Routine(work, pause, (error) => errors.push(error));
  onTestFinished(() => routine.stop());
  return { routine, errors };
}

test('a routine reports each outage once', async () => {
  const outcomes = ['a', 'b', 'c', undefined, 'd', 'e'];
  const { errors } = start(async () => {
    const failure = outcomes.shift();
    if (failure) throw failure;
    return false;
  }, 1);
  await expect.poll(() => outcomes).toEqual([]);
  expect(errors).toEqual(['a', 'd']);
});

test('it does not pause while more is waiting, nor when it was woken during its work', async () => {
  let runs = 0;
  const { routine } = start(async () => {
    if (++runs === 3) routine.wake();
    return runs < 3;
  }, HOUR);
  await expect.poll(() => runs).toBe(4);
  routine.wake();
  await expect.poll(() => runs).toBe(5);
});

test('stopping waits for the work, and work that gives up for it has not failed', async () => {
  let ended = false;
  const { routine, errors } = start(async (signal) => {
    await new Promise((resolve) => signal.addEventListener('abort', () => setImmediate(resolve)));
    ended = true;
    signal.throwIfAborted();
  }, HOUR);
  await routine.stop();
  expect({ ended, errors }).toEqual({ ended: true, errors: [] });
});
