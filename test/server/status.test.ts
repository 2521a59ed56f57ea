import { once } from 'node:events';
import { request as httpRequest } from 'node:http';
import { describe, expect, onTestFinished, test } from 'vitest';
import { eventually } from '../support/eventually.js';
import { patient, task } from '../support/resources.js';
import { errorsIn, FHIR_JSON, startServer, useServer } from '../support/server.js';
import { metricsOf, statusOf } from '../support/status.js';
import { sqlite, stores } from '../support/stores.js';
import { startReceiver, subscription } from '../support/receiver.js';

describe.each(stores)('on $name', (store) => {
  const server = useServer(store, { subscriptions: { allowEndpoints: ['http://127.0.0.1:'], retryAfter: ['1h'] } });

  test('/health and /ready need no token', async () => {
    expect(await Promise.all(['/health', '/ready', '/ready'].map((path) => statusOf(server, path)))).toEqual([
      200, 200, 200,
    ]);
  });

  test('/metrics counts answers, and refusals by rule, and shows nothing that a client chose', async () => {
    await server.system.save(patient({ id: 'jansen' }));
    await server.system.post('/Patient', patient({ contact: [{ gender: 'male' }, { gender: 'male' }] })).expect(422);
    await server.system.get('/Jansen/jansen').expect(404);
    await server.anonymous.get('/Patient?name=Jansen').expect(401);
    const metrics = await metricsOf(server);
    expect(metrics).toMatchObject({
      'careledger_request_duration_seconds_count{interaction="update",status="201"}': 1,
      'careledger_request_duration_seconds_count{interaction="create",status="422"}': 1,
      'careledger_refusals_total{status="422",rule="pat-1"}': 1,
      'careledger_refusals_total{status="401",rule="login"}': 1,
    });
    expect(Object.keys(metrics).join()).not.toMatch(/jansen/i);
  });

  test('/metrics shows the notifications that are owed, and that sealing has caught up', async () => {
    const receiver = await startReceiver(() => 500);
    await server.system.save(subscription('Task?status=requested', receiver.url));
    await server.system.save(task());
    const expected = { careledger_delivery_backlog: 1, careledger_seal_lag_seconds: 0 };
    await eventually(async () => expect(await metricsOf(server)).toMatchObject(expected));
  });
});

describe('back-pressure', () => {
  /** A request that has been admitted, and has sent so much of a body that never ends. */
  async function stall({ baseUrl, system }, bytes) {
    const headers = { Authorization: `Bearer ${system.token}`, 'Content-Type': FHIR_JSON, Expect: '100-continue' };
    const request = httpRequest(`${baseUrl}/Patient`, { method: 'POST', headers, agent: false });
    await once(
      request.on('error', () => undefined),
      'continue',
    );
    request.on('response', () => request.destroy()).write(Buffer.alloc(bytes, ' '));
    return request;
  }

  test.for([
    ['1,000 requests', 1000, 1],
    ['48 MiB of bodies', 3, 16 * 2 ** 20],
  ])('with %s in progress the next gets 503, is counted in the trail, and may come back', async ([, count, bytes]) => {
    const place = sqlite.fresh();
    const server = await startServer(place);
    let stalled = [];
    onTestFinished(() => stalled.forEach((request) => request.destroy()));

    const refusal = await eventually(async () => {
      // A probe that gets in just before the last bytes of a body has that body refused instead.
      stalled = stalled.filter(({ destroyed }) => !destroyed);
      while (stalled.length < count) stalled.push(await stall(server, bytes));
      return server.system.post('/Patient/$validate', patient()).expect(503);
    });
    expect(errorsIn(refusal.body)).toEqual(['overloaded']);
    expect(refusal.headers['retry-after']).toBe('1');
    expect(await statusOf(server, '/health')).toBe(200);

    for (const request of stalled) request.destroy();
    await eventually(() => server.system.save(patient()));
    await server.close();
    const later = await startServer(place);
    onTestFinished(later.close);
    expect(await later.auditor.find('/AuditEvent?outcome=8')).toContainEqual(
      expect.objectContaining({ outcomeDesc: expect.stringMatching(/^503: \d+ requests since/) }),
    );
  });
});
