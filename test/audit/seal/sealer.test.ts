import { setTimeout as sleep } from 'node:timers/promises';
import { describe, expect, test } from 'vitest';
import { changesAfter, lastSequence } from '../../../src/audit/changes.js';
import { sealAll } from '../../../src/audit/seal/seal.js';
import { startSealer } from '../../../src/audit/seal/sealer.js';
import { patient, START } from '../../store/fixtures.js';
import { stores } from '../../support/stores.js';
import { event, notaryOf, record, smallTrail } from '../fixtures.js';

async function allChanges(store, limit) {
  const all = [];
  for (let after = 0; after < (await lastSequence(store));) {
    const { changes, next } = await changesAfter(store, after, limit);
    expect(changes.length).toBeLessThanOrEqual(limit);
    all.push(...changes);
    after = next;
  }
  return all;
}

describe.each(stores)('on $name', ({ fresh }) => {
  test('processes that write, seal and verify at once leave no gap and raise no alarm', async () => {
    const place = fresh();
    const places = [place, place.url ? { ...place, data: fresh().data } : place];
    const notaries = await Promise.all(places.map(notaryOf));
    const writing = notaries.map(async (notary, n) => {
      for (let number = 1; number <= 25; number++) {
        await record(notary, [patient(`p${n}`, {}, { number })], event(`e${n}-${number}`));
        if (number % 3 === n) await notary.seal();
      }
    });
    let done = false;
    const written = Promise.all(writing).finally(() => (done = true));
    while (!done) expect((await notaries[0].verify()).fault).toBeUndefined();
    await written;

    await notaries[0].seal();
    const keys = (await Promise.all(notaries.map(({ keyring }) => keyring.trusted()))).flat();
    const verdict = { fault: undefined, events: 50, versions: 50, unsealed: 0, checkpoint: { sequence: 100 } };
    expect(await notaries[0].verify({ keys })).toMatchObject(verdict);
    expect((await notaries[0].verify()).unknownKeys).toHaveLength(place.url ? 1 : 0);
  });

  test('a sealer that wakes up after another took over changes nothing', async () => {
    const notary = await notaryOf(fresh());
    const { batches } = notary.store;
    for (const id of ['a', 'b']) await record(notary, [], event(id));
    const [, late] = await batches.unsealed(2);
    await notary.seal();
    await record(notary, [], event('c'));
    const [waiting] = await batches.unsealed(1);
    const stale = { first: 1, last: 1, link: 'stale' };
    for (const batch of [late, waiting]) expect(await batches.seal([{ ...batch, seal: stale }])).toBe(false);
    await notary.seal();
    expect(await notary.verify()).toMatchObject({ fault: undefined, checkpoint: { sequence: 3 } });
  });

  test('a round that was cut short before its checkpoint is finished by the next', async () => {
    const notary = await notaryOf(fresh());
    const { batches } = notary.store;
    for (const id of ['a', 'b']) await record(notary, [], event(id));
    const crashing = { ...batches, seal: (sealed) => batches.seal(sealed.slice(0, 1)) };
    await sealAll(crashing, notary);
    expect(await notary.verify()).toMatchObject({ fault: undefined, events: 2, unsealed: 2, checkpoint: undefined });
    await notary.seal();
    expect(await notary.verify()).toMatchObject({ fault: undefined, unsealed: 0, checkpoint: { sequence: 2 } });
  });

  test('every process hears of a seal, and closing seals the rest with the key of that moment', async () => {
    const place = fresh();
    const [first, second] = [await notaryOf(place), await notaryOf(place)];
    const [heard, errors] = [[0, 0], []];
    const sealers = [first, second].map((notary) => startSealer(notary, (error) => errors.push(error)));
    sealers.forEach((sealer, n) => sealer.onSealed((sequence) => (heard[n] = sequence)));
    await record(first, [], event('a'));
    await expect.poll(() => heard, { timeout: 5000 }).toEqual([1, 1]);
    expect(await sealers[0].lag()).toBe(0);

    const [old, { keyId }] = [await first.keyring.trusted(), await first.checkpoint()];
    await first.keyring.rotate();
    await record(first, [], event('b'));
    await Promise.all(sealers.map((sealer) => sealer.close()));
    expect(errors).toEqual([]);
    expect(await first.verify()).toMatchObject({ fault: undefined, unsealed: 0 });
    expect(await first.witness.seen()).toMatchObject({ sequence: 2, keyId: expect.not.stringMatching(keyId) });
    expect((await first.verify({ keys: old })).fault).toMatch(/number 2 is signed with the key/);
  });

  test('a lease has one holder until it runs out or is given up', async () => {
    const { store } = await notaryOf(fresh());
    const answers = [];
    for (const [holder, time] of [
      ['a', 9000],
      ['b', 9000],
      ['b', 0],
      ['a', 9000],
      ['a', 0],
      ['b', 1],
    ]) {
      answers.push(await store.lease('job', holder, time));
    }
    await sleep(5);
    expect([...answers, await store.lease('job', 'a', 1)]).toEqual([true, false, false, true, true, true, true]);
  });

  test("changes come in the order of their commits, whatever their times, without the server's events", async () => {
    const notary = await smallTrail(fresh());
    await record(
      notary,
      [patient('p', {}, { number: 3, time: START - 1000 }), patient('q'), event('posted')],
      event('e6'),
    );
    expect(await changesAfter(notary.store, 3, 10)).toEqual({ changes: [], next: 7 });
    await notary.seal();
    for (const limit of [1, 2, 100]) {
      const changes = await allChanges(notary.store, limit);
      const told = changes.map(({ sequence, written: [{ id, number }] }) => `${sequence} ${id}/${number}`);
      expect(told).toEqual(['1 p/1', '3 p/2', '8 p/3', '9 q/1', '10 posted/1']);
    }
  });
});
