import { execFile } from 'node:child_process';
import { mkdirSync, readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { promisify } from 'node:util';
import Sqlite from 'better-sqlite3';
import { MongoClient } from 'mongodb';
import { afterAll, beforeAll, describe, expect, onTestFinished, test, vi } from 'vitest';
import { saltedEntryOf } from '../../src/store/batch.js';
import { StoreUnavailable } from '../../src/store/errors.js';
import { TIMEOUT_MILLISECONDS } from '../../src/store/mongodb/timeout.js';
import { openDatabase, openStore } from '../../src/store/open.js';
import { startMongod } from '../support/mongod.js';
import { mongodb, sqlite } from '../support/stores.js';
import { find, open, patient, save, write } from './fixtures.js';

describe('SQLite', () => {
  test('keeps its folder and files private', async () => {
    const { data } = sqlite.fresh();
    await save(await open({ data }), patient('a'));
    const paths = [data, ...readdirSync(data).map((file) => join(data, file))];
    expect(paths.map((path) => statSync(path).mode & 0o777)).toEqual([0o700, 0o600, 0o600, 0o600]);
  });

  test('waits for another process that is creating it', async () => {
    const { data } = sqlite.fresh();
    mkdirSync(data);
    const rival = new Sqlite(join(data, 'careledger.sqlite')).exec('BEGIN IMMEDIATE');
    setTimeout(() => rival.close(), 200);
    expect(await find(await open({ data }), 'Patient')).toEqual([]);
  });

  test('refuses a newer format', async () => {
    const { data } = sqlite.fresh();
    await (await openStore({ data })).close();
    new Sqlite(join(data, 'careledger.sqlite')).exec('PRAGMA user_version = 99').close();
    await expect(openStore({ data })).rejects.toThrow('format 99');
  });

  test('answers while a commit waits for another process, stores nothing of one that gave up, and recovers', async () => {
    const { data } = sqlite.fresh();
    const store = await open({ data });
    await save(store, patient('a'));
    const rival = new Sqlite(join(data, 'careledger.sqlite')).exec('BEGIN IMMEDIATE');

    const saving = save(store, patient('b'));
    const reading = sleep(50).then(() => find(store, 'Patient'));
    expect(await Promise.race([saving, reading])).toEqual(['a']);
    const behind = save(store, patient('d')).catch((error) => error);
    await expect(saving).rejects.toThrow(StoreUnavailable);
    rival.close();
    expect(await behind).toBeInstanceOf(StoreUnavailable);
    await save(store, patient('c'));
    expect((await find(store, 'Patient')).sort()).toEqual(['a', 'c']);
  });

  test('gives a write of its own a turn amid commits that never pause', async () => {
    const store = await open(sqlite.fresh());
    let [count, isBusy] = [0, true];
    const keepWriting = async () => {
      while (isBusy) await save(store, patient(`p${count++}`));
    };
    const writers = Array.from({ length: 8 }, (_, n) => sleep(n).then(keepWriting));
    await vi.waitFor(() => expect(count).toBeGreaterThan(50), { timeout: 10_000 });
    for (let fences = 0; fences < 20; fences++) await store.erasures.fence();
    isBusy = false;
    await Promise.all(writers);
    expect(store.erasures.epoch).toBe(20);
    expect(await find(store, 'Patient', { count: 1000 })).toHaveLength(count);
  });

  test('fails a commit that ends its thread, and goes on with the next', async () => {
    const database = await openDatabase(sqlite.fresh());
    onTestFinished(() => database.close());
    await expect(database.write([{ entries: null, guards: [] }])).rejects.toThrow(TypeError);
    const change = { entries: [saltedEntryOf('version', patient('a'))], guards: [] };
    expect(await database.write([change])).toEqual([true]);
  });

  test('commits for a program that changes its folder and never closes the store, and then lets it end', async () => {
    const { data } = sqlite.fresh();
    mkdirSync(data);
    const { version } = patient('a');
    const program = `
      import { openStore } from '${new URL('../../dist/store/open.js', import.meta.url)}';
      const store = await openStore({ data: '.' });
      process.chdir('..');
      store.commit({ writes: [{ version: ${JSON.stringify(version)}, index: new Map() }], guards: [] });`;
    await promisify(execFile)(process.execPath, ['--input-type=module', '--eval', program], { cwd: data });
    expect(await (await open({ data })).current(version)).toEqual(version);
  });
});

describe.skipIf(!mongodb)('MongoDB', () => {
  const [COMMAND_NOT_FOUND, WRITE_CONFLICT] = [59, 112];
  let mongod;

  beforeAll(async () => {
    mongod = await startMongod({ flags: ['--setParameter', 'enableTestCommands=1'] });
  });
  afterAll(() => mongod.remove());

  function connect(url) {
    const client = new MongoClient(url);
    onTestFinished(() => client.close());
    return client;
  }

  test('refuses a standalone server, and says how to make a replica set', async () => {
    const standalone = await startMongod({ standalone: true });
    onTestFinished(() => standalone.remove());
    await expect(openStore({ data: '', url: standalone.url })).rejects.toThrow('--replSet');
  });

  test('refuses a newer format, in the database careledger when the URL names none', async () => {
    await connect(mongod.url).db('careledger').collection('settings').insertOne({ _id: 'format', value: '99' });
    await expect(openStore({ data: '', url: `${mongod.url}/?replicaSet=rs0` })).rejects.toThrow('format 99');
  });

  test.each([
    ['Patient', patient('a')],
    ['AuditEvent', write({ resourceType: 'AuditEvent', id: 'a' })],
  ])('stores one %s, without a Conflict, when the result of the commit is unknown', async (type, written) => {
    const store = await open({ data: '', url: `${mongod.url}/${type}` });
    const writeConcernError = { code: 91, errmsg: 'Replication is being shut down' };
    const data = { failCommands: ['commitTransaction'], writeConcernError, errorLabels: ['RetryableWriteError'] };
    await failOnce(data);
    await save(store, written);
    expect(await find(store, type)).toEqual(['a']);
  });

  const failOnce = (data) =>
    connect(mongod.url)
      .db('admin')
      .command({ configureFailPoint: 'failCommand', mode: { times: 1 }, data });

  test('runs a transaction again that met another', async () => {
    const store = await open({ data: '', url: `${mongod.url}/conflict` });
    await failOnce({ failCommands: ['bulkWrite', 'insert'], errorCode: WRITE_CONFLICT });
    await save(store, patient('a'));
    expect(await find(store, 'Patient')).toEqual(['a']);
  });

  test('searches again after losing its connection', async () => {
    const store = await open({ data: '', url: `${mongod.url}/reread` });
    await save(store, patient('a'));
    await failOnce({ failCommands: ['find'], closeConnection: true });
    expect(await find(store, 'Patient')).toEqual(['a']);
  });

  test('takes one query for a page that fits in a reply, and gives up a reply of large texts only once', async () => {
    const store = await open({ data: '', url: `${mongod.url}/replies` });
    await save(store, patient('a'), patient('b'));
    for (const id of 'abc') await save(store, write({ resourceType: 'Binary', id, data: 'A'.repeat(9_000_000) }));
    const admin = connect(mongod.url).db('admin');
    const metrics = async () => (await admin.command({ serverStatus: 1 })).metrics;
    const before = await metrics();
    expect(await find(store, 'Patient')).toEqual(['b', 'a']);
    expect((await metrics()).commands.find.total).toBe(before.commands.find.total + 1);
    expect(await find(store, 'Binary')).toEqual(['c', 'b', 'a']);
    const after = await metrics();
    expect(after.cursor.open.total).toBe(before.cursor.open.total);
    expect(after.commands.killCursors.total).toBe(before.commands.killCursors.total + 1);
    expect(await find(store, 'Binary')).toEqual(['c', 'b', 'a']);
    expect((await metrics()).commands.killCursors.total).toBe(after.commands.killCursors.total);
  });

  test("orders batches by the server's clock", async () => {
    await save(await open({ data: '', url: `${mongod.url}/arrival` }), patient('a'));
    const { arrival } = await connect(mongod.url).db('arrival').collection('batches').findOne();
    expect(arrival.t).toBeGreaterThan(0);
  });

  test('stores, and refuses, the same where the command bulkWrite is unknown', async () => {
    const data = { failCommands: ['bulkWrite'], errorCode: COMMAND_NOT_FOUND };
    const admin = connect(mongod.url).db('admin');
    await admin.command({ configureFailPoint: 'failCommand', mode: 'alwaysOn', data });
    onTestFinished(() => admin.command({ configureFailPoint: 'failCommand', mode: 'off' }));
    const store = await open({ data: '', url: `${mongod.url}/older` });

    const guard = await store.guard('a condition');
    const { epoch } = store.erasures;
    await store.commit({ writes: [patient('a')], guards: [guard], epoch });
    await store.erasures.fence();
    const outcomes = await Promise.allSettled([
      save(store, patient('a')),
      store.commit({ writes: [patient('b')], guards: [guard] }),
      store.commit({ writes: [patient('c')], guards: [], epoch }),
      save(store, patient('a', {}, { number: 2 }), patient('d'), write({ resourceType: 'AuditEvent', id: 'e' })),
    ]);
    expect(outcomes.map(({ reason }) => reason?.name)).toEqual(['Conflict', 'Conflict', 'Conflict', undefined]);
    expect(await find(store, 'Patient')).toEqual(['d', 'a']);
    expect(await find(store, 'AuditEvent')).toEqual(['e']);
  });

  test('is unavailable within the deadline while the server is down, and recovers by itself', async () => {
    const store = await open({ data: '', url: `${mongod.url}/outage` });
    await save(store, patient('before'));
    await mongod.kill();

    vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout', 'Date'] });
    const attempts = Promise.allSettled([
      save(store, patient('during')),
      store.current({ type: 'Patient', id: 'before' }),
    ]);
    await new Promise(setImmediate);
    vi.advanceTimersByTime(TIMEOUT_MILLISECONDS);
    vi.useRealTimers();
    expect((await attempts).map(({ reason }) => reason.name)).toEqual(['StoreUnavailable', 'StoreUnavailable']);

    await mongod.start();
    await vi.waitFor(() => save(store, patient('after')), { timeout: 30_000 });
    expect(await find(store, 'Patient?_id=before,after')).toEqual(['after', 'before']);
  });
});
