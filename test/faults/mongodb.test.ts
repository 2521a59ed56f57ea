import { describe, expect, onTestFinished, test } from 'vitest';
import { startMongod, startReplicaSet } from '../support/mongod.js';
import { spawnServer } from '../support/process.js';
import { logOf, metricsOf, statusOf } from '../support/status.js';
import { mongodb } from '../support/stores.js';
import { expectNothingLost } from './aftermath.js';
import { pauses, thorough, timeout } from './form.js';
import { Load } from './load.js';

describe.skipIf(!mongodb)('MongoDB', { timeout }, () => {
  test('two servers lose nothing when the primary of three members is killed', async () => {
    // MongoDB's own 10 seconds outlast the store's deadline. With fewer, the driver's retries get their turn.
    const set = await startReplicaSet(thorough ? {} : { electionTimeoutMillis: 4000, heartbeatIntervalMillis: 500 });
    onTestFinished(set.remove);
    const place = { ...mongodb.fresh(), url: `${set.url}/careledger?replicaSet=rs0` };
    const servers = [await spawnServer(place), await spawnServer(place)];
    const load = await Load.start(servers);
    for (const requests of pauses) {
      const primary = await set.primary();
      await load.flows(requests);
      await primary.kill();
      await load.flows();
      if (thorough) await primary.start();
    }
    await expectNothingLost(load, servers[0], place, [503]);
  });

  test('while it is down the server is alive but not ready, and afterwards nothing is lost', async () => {
    const mongod = await startMongod();
    onTestFinished(mongod.remove);
    const place = { ...mongodb.fresh(), url: mongod.url };
    const server = await spawnServer(place);
    const load = await Load.start([server]);
    for (const [round, requests] of pauses.entries()) {
      await load.flows(requests);
      await mongod.kill(round % 2 === 0 ? 'SIGKILL' : 'SIGTERM');
      const refused = load.meets(503);
      expect(await statusOf(server, '/health')).toBe(200);
      expect(await metricsOf(server)).not.toHaveProperty('careledger_seal_lag_seconds');
      expect(await statusOf(server, '/ready')).toBe(503);
      await refused;
      await mongod.start();
    }
    await expectNothingLost(load, server, place, [503]);
    const traceIds = load.journal.filter(({ status }) => status === 503).map(({ traceId }) => traceId);
    expect(logOf(server)).toContainEqual(
      expect.objectContaining({ msg: 'the store is unavailable', traceId: expect.toBeOneOf(traceIds) }),
    );
  });
});
