import { rmSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { Keyring } from '../../../src/audit/seal/keyring.js';
import { signWarrant } from '../../../src/audit/seal/tokens.js';
import { traceOf } from '../../../src/audit/trace.js';
import { Trail } from '../../../src/audit/trail.js';
import { batchDocument } from '../../../src/store/mongodb/documents.js';
import { parameters } from '../../search/fixtures.js';
import { patient } from '../../store/fixtures.js';
import { sqlite, stores } from '../../support/stores.js';
import { event, notaryOf, record, smallTrail } from '../fixtures.js';
import { rawOf } from '../raw.js';

const edit = async (raw, table, where, from, to) => {
  const [{ text }] = await raw.find(table, where);
  await raw.update(table, where, { text: text.replace(from, to) });
};

const truncate = async (raw) => {
  await raw.remove('audit_keys');
  for (const [place, id] of ['e3', 'e4', 'e5'].entries()) {
    await raw.remove('audit', { id });
    await raw.remove('batches', { first: 5 + place });
  }
};

const removal =
  (warrantFor) =>
  async (raw, { url }) => {
    const items = (await raw.find('batches', { first: 5 }))[0].items.replace('event', 'removed');
    const batch = { id: 'forged', time: 1, size: 0, warrant: await warrantFor(items), items };
    await raw.insert('batches', url ? batchDocument(batch) : { ...batch, changes: 0 });
    await raw.insert('removals', { [url ? '_id' : 'digest']: items.split(' ')[2], batch: 'forged' });
    await raw.remove('audit', { id: 'e3' });
  };

const TAMPERING = {
  'a changed event': [
    (raw) => edit(raw, 'audit', { id: 'e3' }, 'an app', 'no app'),
    /^AuditEvent\/e3 \(number 5 .* was changed$/,
  ],
  'the first of two changed events': [
    (raw) => Promise.all(['e4', 'e2'].map((id) => edit(raw, 'audit', { id }, 'an app', 'no app'))),
    /^AuditEvent\/e2 /,
  ],
  'an event with another time': [(raw) => raw.update('audit', { id: 'e3' }, { time: 1 }), /e3 .* was changed/],
  'a removed last event': [(raw) => raw.remove('audit', { id: 'e5' }), /e5 \(number 7 .* was removed/],
  'an inserted event': [
    async (raw) => raw.insert('audit', { ...(await raw.find('audit', { id: 'e3' }))[0], id: 'forged', position: 'x' }),
    /^AuditEvent\/forged was inserted/,
  ],
  'an event moved in the order of searches': [
    (raw) => raw.update('audit', { id: 'e4' }, { position: '0e4' }),
    /e4 .* was reordered/,
  ],
  'two batches that changed places': [
    async (raw) => {
      for (const [from, to] of [
        [5, 99],
        [6, 5],
        [99, 6],
      ])
        await raw.update('batches', { first: from }, { first: to, last: to });
    },
    /e4 \(number 5 .* reordered/,
  ],
  'an event removed with its batch': [
    (raw) => Promise.all([raw.remove('audit', { id: 'e3' }), raw.remove('batches', { first: 5 })]),
    /from number 4 to AuditEvent\/e4/,
  ],
  'a batch removed at the end': [
    (raw) => raw.remove('batches', { first: 7 }),
    /e5 was inserted, or its part of the trail was removed/,
  ],
  'a checkpoint from another place': [
    async (raw) =>
      raw.update('batches', { first: 7 }, { checkpoint: (await raw.find('batches', { first: 3 }))[0].checkpoint }),
    /Numbers 5 to 7 .* not what their checkpoint/,
  ],
  'a changed old version': [
    (raw) => edit(raw, 'versions', { number: 1 }, 'male', 'mall'),
    /^Patient\/p\/_history\/1 .* was changed$/,
  ],
  'a removed old version': [(raw) => raw.remove('versions', { number: 1 }), /^Patient\/p\/_history\/1 .* was removed/],
  'an inserted version': [
    async (raw) => raw.insert('versions', { ...(await raw.find('versions', { number: 2 }))[0], number: 3 }),
    /^Patient\/p\/_history\/3 was inserted/,
  ],
  'a current state set back': [
    (raw) => raw.update('current', { id: 'p' }, { number: 1 }),
    /^Patient\/p\/.* the current state/,
  ],
  'a current state set forward': [
    (raw) => raw.update('current', { id: 'p' }, { number: 3 }),
    /^Patient\/p\/.* the current state/,
  ],
  'a removed current state': [(raw) => raw.remove('current'), /removed from the current state/],
  'a removal that nobody signed for': [removal(async () => 'none'), /e3 .* was removed/],
  'a removal that a stranger signed for': [
    removal(async (items) => signWarrant(items, await new Keyring(sqlite.fresh().data).signer())),
    /^The erasure in batch forged .* not among the trusted keys/,
  ],
} as const;

describe.each(stores)('on $name', ({ name, fresh }) => {
  test.each(Object.keys(TAMPERING))('verification names %s', async (kind) => {
    const place = fresh();
    const notary = await smallTrail(place);
    const [tamper, fault] = TAMPERING[kind];
    await tamper(rawOf(place), place);
    expect((await notary.verify()).fault).toMatch(fault);
  });

  test.runIf(name === 'MongoDB')('verification names a changed or inserted copy of a current text', async () => {
    const place = fresh();
    const [notary, raw] = [await smallTrail(place), rawOf(place)];
    await raw.insert('current', { ...(await raw.find('current'))[0], id: 'q' });
    expect((await notary.verify()).fault).toMatch(/^Patient\/q.* inserted into the current state/);
    await edit(raw, 'current', { id: 'p' }, 'other', 'male');
    expect((await notary.verify()).fault).toMatch(/^Patient\/p\/_history\/2 .* changed in the current state/);
  });

  test.runIf(name === 'MongoDB')('a batch that is kept away from the sealer vouches for nothing', async () => {
    const place = fresh();
    const [notary, raw] = [await smallTrail(place), rawOf(place)];
    await raw.insert('batches', { id: 'aside', time: 1, size: 0, items: 'event AuditEvent/forged/_history/1 x' });
    await raw.insert('audit', { ...(await raw.find('audit', { id: 'e3' }))[0], id: 'forged', batch: 'aside' });
    expect((await notary.verify()).fault).toMatch(/^AuditEvent\/forged was inserted/);
  });

  test('a rewritten trail that the server itself signs anew shows to the public key alone, until it is accepted', async () => {
    const place = fresh();
    const notary = await smallTrail(place);
    const outsider = await notaryOf(place);
    Object.assign(outsider, { witness: (await notaryOf(sqlite.fresh())).witness });
    const keys = await notary.keyring.trusted();
    await notary.witness.advance(notary.store.batches, (await notary.checkpoint()).token);
    await truncate(rawOf(place));
    await record(notary, [], event('e3'), event('e5'));
    await notary.seal();
    expect((await outsider.verify({ keys })).fault).toMatch(/rolled back or rewritten.* number 7$/);

    rmSync(notary.witness.file);
    await record(notary, [], event('e6'));
    await notary.seal();
    expect((await outsider.verify({ keys })).fault).toBeUndefined();
  });

  test.each([
    [
      'its values',
      (raw, { id, values }) => raw.update('audit', { id }, { values: values.replace('Patient/p', 'Patient/q') }),
    ],
    [
      'a mark as housekeeping',
      (raw, { id, values }) =>
        raw.update('audit', { id }, { values: `${values.slice(0, -1)},["housekeeping",[["true"]]]]` }),
    ],
    ['damaged values', (raw, { id }) => raw.update('audit', { id }, { values: '{' })],
    [
      'its keys',
      (raw, { id, keys }) =>
        keys
          ? raw.update('audit', { id }, { keys: keys.filter((key) => key !== 'patient=Patient/p') })
          : raw.remove('audit_keys', { key: 'patient=Patient/p' }),
    ],
  ])('verification names an event that is kept out of searches by %s', async (_how, hide) => {
    const place = fresh();
    const [notary, raw] = [await notaryOf(place), rawOf(place)];
    const attempted = { type: 'Patient', id: 'p', patients: ['p'] };
    await new Trail(notary.store, parameters).record({ trace: traceOf() }, [{ status: 401, attempted }]);
    expect((await notary.verify({ parameters })).fault).toBeUndefined();
    const [row] = await raw.find('audit');
    await hide(raw, row);
    expect((await notary.verify({ parameters })).fault).toMatch(`AuditEvent/${row.id} was changed in the search index`);
  });

  test('what is sealed during a verification is checked too', async () => {
    const place = fresh();
    const [notary, sealer] = [await smallTrail(place), await notaryOf(place)];
    await record(notary, [patient('q')], event('e6'));
    const { unsealed } = notary.store.batches;
    Object.assign(notary.store.batches, { unsealed: (...args) => sealer.seal().then(() => unsealed(...args)) });
    expect(await notary.verify()).toMatchObject({ fault: undefined, events: 6, versions: 3, unsealed: 0 });
  });

  test('what is not sealed yet is no fault, but is checked', async () => {
    const place = fresh();
    const notary = await smallTrail(place);
    await record(notary, [patient('q')], event('e6'));
    const verdict = {
      fault: undefined,
      events: 6,
      versions: 3,
      unsealed: 2,
      checkpoint: { sequence: 7 },
      unknownKeys: [],
    };
    expect(await notary.verify()).toMatchObject(verdict);
    await rawOf(place).remove('audit', { id: 'e6' });
    expect((await notary.verify()).fault).toBe('AuditEvent/e6 was removed or replaced');
  });

  test('only a checkpoint kept elsewhere shows a clean truncation, also once the trail has grown again', async () => {
    const place = fresh();
    const notary = await smallTrail(place);
    const anchors = [{ checkpoint: await notary.checkpoint(), source: 'the safe' }];
    await truncate(rawOf(place));
    expect((await notary.verify()).fault).toBeUndefined();
    expect((await notary.verify({ anchors })).fault).toMatch(/ends at number 4.* the safe shows it at number 7/);
    await record(notary, [], ...['f1', 'f2', 'f3', 'f4'].map((id) => event(id)));
    await notary.seal();
    expect((await notary.verify({ anchors })).fault).toMatch(/another past/);
  });

  test('a trail signed anew with another key is noticed by the key, and by the witness', async () => {
    const place = fresh();
    const notary = await smallTrail(place);
    const keys = await notary.keyring.trusted();
    await notary.witness.advance(notary.store.batches, (await notary.checkpoint()).token);
    await truncate(rawOf(place));
    const forger = await notaryOf(place);
    Object.assign(forger, { keyring: (await notaryOf(sqlite.fresh())).keyring });
    await record(forger, [], ...['e3', 'e4', 'e5'].map((id) => event(id)));
    await forger.seal();

    expect((await notary.verify({ keys })).fault).toMatch(/not among the trusted keys/);
    expect((await notary.verify()).fault).toMatch(place.url ? /another past/ : /not among the trusted keys/);
    const { token } = await forger.checkpoint();
    await expect(notary.witness.advance(notary.store.batches, token)).rejects.toThrow(/no longer passes/);
  });
});
