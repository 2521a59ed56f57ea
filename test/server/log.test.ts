import { pino } from 'pino';
import { expect, test } from 'vitest';
import { logFault } from '../../src/http/faults.js';
import { spawnServer } from '../support/process.js';
import { patient } from '../support/resources.js';
import { logOf } from '../support/status.js';
import { sqlite } from '../support/stores.js';

const DEBUG = { CARELEDGER_LOG_LEVEL: 'debug' };
const [traceId, spanId] = ['ab'.repeat(16), 'cd'.repeat(8)];

test('at its most detailed the log has a line for each request, with its trace and no token or patient data', async () => {
  const server = await spawnServer(sqlite.fresh(), [], DEBUG);
  const { system, anonymous } = server;
  await system.put('/Patient/jansen', patient({ id: 'jansen' })).set('traceparent', `00-${traceId}-${spanId}-01`);
  const { headers } = await system.get('/Patient?name=Jansen&birthdate=Jansen');
  await system.post('/Patient', patient({ gender: 'Jansen' }));
  await system.post('/Patient', '{"name": Jansen}');
  await system.get('/Jansen/jansen');
  await anonymous.get(`/Patient?access_token=${system.token}`).auth('jansen', { type: 'bearer' });
  await server.stop('SIGTERM');

  expect(logOf(server)).toMatchObject([
    { msg: 'request', traceId, spanId, interaction: 'update', type: 'Patient', status: 201, ms: expect.any(Number) },
    { traceId: headers['x-trace-id'], interaction: 'search', status: 400 },
    ...[422, 400, 404, 401].map((status) => ({ status })),
  ]);
  expect(server.output()).not.toMatch(/jansen/i);
  expect(server.output()).not.toContain(system.token);
});

test('a fault is logged with its kind and place, and nothing of its message', () => {
  const lines = [];
  const error = new TypeError('"Jansen\n    at home" is no date', { cause: new RangeError('Jansen') });
  logFault(pino({}, { write: (line) => lines.push(line) }), error, { traceId, spanId });
  expect(lines.map((line) => JSON.parse(line))).toMatchObject([
    { traceId, error: { name: 'TypeError', cause: { name: 'RangeError' } } },
  ]);
  expect(JSON.parse(lines[0]).at[0]).toContain('log.test.ts');
  expect(lines[0]).not.toMatch(/Jansen|home/);
});

test('the server goes on when its log can no longer be written', async () => {
  const server = await spawnServer(sqlite.fresh(), [], DEBUG);
  server.child.stderr.destroy();
  for (let request = 0; request < 5; request++) await server.system.save(patient());
  expect(await server.stop('SIGTERM')).toBe(0);
});
