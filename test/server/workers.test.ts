import { describe, expect, test } from 'vitest';
import { eventually } from '../support/eventually.js';
import { careledger, flagsFor, spawnServer } from '../support/process.js';
import { identified, patient } from '../support/resources.js';
import { logOf, metricsOf, statusOf } from '../support/status.js';
import { mongodb, sqlite } from '../support/stores.js';

const workersOf = (server) => [...new Set(logOf(server).flatMap(({ msg, pid }) => (msg === 'request' ? [pid] : [])))];

/** Gives the ids of so many processes, once that many have answered a request. */
const answeredBy = (server, count) =>
  eventually(async () => {
    await server.system.get('/Patient').set('Connection', 'close').timeout(5000).expect(200);
    expect(workersOf(server)).toHaveLength(count);
    return workersOf(server);
  });

test('--workers needs MongoDB', async () => {
  expect(await careledger(['serve', '--workers', '2', ...flagsFor(sqlite.fresh())])).toMatchObject({
    code: 2,
    stderr: expect.stringContaining('needs MongoDB'),
  });
});

describe.skipIf(!mongodb)('--workers on MongoDB', () => {
  const start = (place) => spawnServer(place, ['--workers', '2'], { CARELEDGER_LOG_LEVEL: 'debug' });

  test(
    'share the port, the conditions and the metrics; one that dies is replaced; all end on SIGTERM',
    { timeout: 120_000 },
    async () => {
      const place = mongodb.fresh();
      const server = await start(place);
      const [doomed] = await answeredBy(server, 2);
      const create = () =>
        server.system.post('/Patient', patient(identified('1'))).set('If-None-Exist', 'identifier=1');
      await Promise.all(Array.from({ length: 10 }, create));
      expect(await eventually(() => metricsOf(server))).toMatchObject({
        'careledger_request_duration_seconds_count{interaction="create",status="201"}': 1,
        'careledger_request_duration_seconds_count{interaction="create",status="200"}': 9,
      });

      process.kill(doomed, 'SIGKILL');
      const workers = await answeredBy(server, 3);
      expect(logOf(server)).toContainEqual(expect.objectContaining({ worker: doomed, signal: 'SIGKILL' }));

      expect(await server.stop('SIGTERM')).toBe(0);
      for (const pid of workers) expect(() => process.kill(pid, 0)).toThrow('ESRCH');
      expect(await careledger(['audit', 'verify', ...flagsFor(place)])).toMatchObject({ code: 0, stderr: '' });
    },
  );

  test('do not outlive a primary process that is killed', async () => {
    const server = await start(mongodb.fresh());
    await server.stop('SIGKILL');
    await expect(statusOf(server, '/health')).rejects.toThrow();
  });

  test('report a fault at the start once', async () => {
    const { code, stderr } = await careledger([
      'serve',
      '--workers=2',
      '--port=0',
      '--ig=missing.tgz',
      ...flagsFor(mongodb.fresh()),
    ]);
    expect(code).toBe(2);
    expect(stderr.split('\n').filter((line) => line.includes('missing.tgz'))).toHaveLength(1);
  });
});
