// The ways to back up and restore that docs/operations.md gives, under load.
import { cpSync, rmSync } from 'node:fs';
import { cp } from 'node:fs/promises';
import { MongoClient } from 'mongodb';
import { describe, expect, onTestFinished, test } from 'vitest';
import { startMongod } from '../support/mongod.js';
import { careledger, flagsFor, spawnServer } from '../support/process.js';
import { mongodb, sqlite } from '../support/stores.js';
import { expectNothingLost, expectStoreToMatch } from './aftermath.js';
import { pauses, thorough, timeout } from './form.js';
import { Load, succeeded, type Attempt } from './load.js';

const newFolder = () => sqlite.fresh().data;

/** Gives the journal as a backup must bear it out: what was acknowledged before it began is there, and the rest may be. */
async function backUpUnderLoad(place, backUp): Promise<Attempt[]> {
  const server = await spawnServer(place);
  const load = await Load.start([server]);
  await load.flows(pauses[0]);
  const before = new Set(load.journal.filter(succeeded));
  await backUp();
  await expectNothingLost(load, server, place, [503]);
  await server.stop('SIGTERM');
  return load.journal.map((each) => (before.has(each) ? each : { ...each, status: 'unreachable', versions: [] }));
}

async function expectRestored(journal, place) {
  const server = await spawnServer(place);
  await expectStoreToMatch(journal, server, place);
  await server.stop('SIGTERM');
  expect(await careledger(['rebuild', ...flagsFor(place)])).toMatchObject({ code: 0 });
  await expectStoreToMatch(journal, await spawnServer(place), place);
}

describe.runIf(thorough)(
  'a backup holds all that was acknowledged before it, also after a rebuild',
  { timeout },
  () => {
    test('of the embedded store', async () => {
      const [place, restored, folder] = [sqlite.fresh(), sqlite.fresh(), newFolder()];
      const journal = await backUpUnderLoad(place, async () => {
        expect(await careledger(['backup', folder, ...flagsFor(place)])).toMatchObject({ code: 0 });
      });
      expect(await careledger(['restore', folder, ...flagsFor(restored)])).toMatchObject({ code: 0 });
      await expectRestored(journal, restored);
    });

    test.skipIf(!mongodb)("of MongoDB's files, copied while it is locked", async () => {
      const mongod = await startMongod();
      onTestFinished(mongod.remove);
      const place = { data: newFolder(), url: mongod.url };
      const [data, files] = [newFolder(), newFolder()];
      const journal = await backUpUnderLoad(place, async () => {
        const client = new MongoClient(mongod.url);
        // A draft that the server is writing can vanish in the middle of the copy.
        cpSync(place.data, data, { recursive: true, filter: (path) => !path.includes('.jwt.') });
        await client.db('admin').command({ fsync: 1, lock: true });
        await cp(mongod.folder, files, { recursive: true });
        await client.db('admin').command({ fsyncUnlock: 1 });
        await client.close();
      });

      await mongod.kill();
      rmSync(mongod.folder, { recursive: true });
      await cp(files, mongod.folder, { recursive: true });
      await mongod.start();
      await expectRestored(journal, { ...place, data });
      // The data folder that went on has seen a later checkpoint, so to it the restore is a rollback.
      expect(await careledger(['audit', 'verify', ...flagsFor(place)])).toMatchObject({ code: 1 });
    });
  },
);
