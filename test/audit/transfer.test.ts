import { Readable } from 'node:stream';
import { describe, expect, test } from 'vitest';
import { Eraser } from '../../src/audit/erase/eraser.js';
import { exportTrail, importTrail } from '../../src/audit/transfer.js';
import { parameters } from '../search/fixtures.js';
import { find, patient } from '../store/fixtures.js';
import { sqlite, stores } from '../support/stores.js';
import { event, notaryOf, record, smallTrail } from './fixtures.js';

const linesOf = (notary) => Readable.from(exportTrail(notary)).toArray();
const take = (notary, lines) => importTrail(notary, parameters, Readable.from(lines));

describe.each(stores)('into $name', ({ fresh }) => {
  test('a trail with an erasure moves whole, in two goes, and is carried on under a new key', async () => {
    const source = await smallTrail(sqlite.fresh());
    const early = await linesOf(source);
    await record(source, [patient('gone')], event('e6'));
    const by = { role: 'admin', client: 'urn:test', owner: 'test', own: [] };
    await new Eraser(source, parameters).erase({ patient: 'gone', by });
    await record(source, [], event('unsealed'));

    const target = await notaryOf(fresh());
    expect([await take(target, early), await take(target, await linesOf(source))]).toEqual([7, 3]);
    expect(await target.store.deliveries.position()).toBe(12);
    expect(await find(target.store, 'Patient?gender=other')).toEqual(['p']);

    await record(target, [patient('p', {}, { number: 3 })], event('e7'));
    await target.seal();
    const anchors = [{ checkpoint: await source.checkpoint(), source: 'the old store' }];
    expect(await target.verify({ anchors })).toMatchObject({
      fault: undefined,
      events: 9,
      versions: 3,
      unknownKeys: [],
    });
  });
});

test('an export that is cut short or edited is refused, as is a store with a trail of its own', async () => {
  const lines = await linesOf(await smallTrail(sqlite.fresh()));
  const empty = await notaryOf(sqlite.fresh());
  await expect(take(empty, lines.slice(0, -1))).rejects.toThrow(/before its end/);
  await expect(take(empty, lines.with(2, '{'))).rejects.toThrow(/Line 3 /);
  await expect(
    take(
      empty,
      lines.map((line) => line.replace('male', 'mall')),
    ),
  ).rejects.toThrow(/Patient\/p\/_history\/1 is not/);
  await expect(take(await smallTrail(sqlite.fresh()), lines)).rejects.toThrow(/of its own/);
});
