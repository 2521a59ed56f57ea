import { writeFileSync } from 'node:fs';
import fc from 'fast-check';
import { describe, expect, test, vi } from 'vitest';
import { spawnServer } from '../support/process.js';
import { startReceiver, subscription } from '../support/receiver.js';
import { patient, ref, task } from '../support/resources.js';
import { clientOf, errorsIn, useServer } from '../support/server.js';
import { stores } from '../support/stores.js';

const eventually = (check) => vi.waitFor(check, { timeout: 40_000, interval: 25 });
const SETTINGS = { subscriptions: { allowEndpoints: ['http://127.0.0.1'], retryAfter: ['10ms', '20ms'] } };

describe.each(stores)('Subscriptions on $name', (store) => {
  const server = useServer(store, SETTINGS);
  const read = async (resource, client = server.system) => (await client.get(`/${ref(resource).reference}`)).body;

  /** Changes are matched in order, so once a later one has arrived and the queue is empty, no earlier one will come. */
  async function settled(receiver) {
    const marker = `marker-${receiver.port}-${receiver.received.length}`;
    await server.system.save(subscription(`Basic?_id=${marker}`, `${receiver.url}/${marker}`));
    await server.system.save({ resourceType: 'Basic', id: marker, code: { text: 'marker' } });
    await eventually(() => expect(receiver.at(`/${marker}`)).toHaveLength(1));
    await eventually(async () =>
      expect((await clientOf(server.origin).get('/metrics')).text).toContain('delivery_backlog 0\n'),
    );
  }

  test('a matching change gives one empty POST with the headers, audited as a transmission', async () => {
    const receiver = await startReceiver();
    await server.system.save(task({ id: 'before', priority: 'stat' }));
    const stored = await server.system.save(
      subscription('Task?priority=stat', `${receiver.url}/a`, { header: ['Authorization: Bearer s3cret'] }),
    );
    expect(stored.status).toBe('active');
    await server.system.save(task({ id: 'other', priority: 'routine' }));
    const { id } = await server.system.save(patient());
    for (let twice = 0; twice < 2; twice++)
      await server.system.save(task({ id: 'match', priority: 'stat', for: { reference: `Patient/${id}` } }));
    await settled(receiver);

    expect(receiver.at('/a')).toMatchObject([
      { method: 'POST', headers: { authorization: 'Bearer s3cret', 'content-length': '0' } },
    ]);
    const events = await server.auditor.find(
      `/AuditEvent?type=transmit&entity=Subscription/${stored.id}&patient=${id}`,
    );
    expect(events).toMatchObject([
      { outcome: '0', entity: [{ what: { reference: 'Task/match/_history/1' } }, {}, {}] },
    ]);
    expect(
      errorsIn((await server.system.post('/AuditEvent/$validate', events[0])).body).filter(
        (error) => !error.startsWith('audit-origin'),
      ),
    ).toEqual([]);
    await server.system.save({ ...stored, status: 'off' });
  });

  test('a person is notified only of what they may read, by a bare id or a chain', async () => {
    const receiver = await startReceiver();
    const [mine, other] = [
      await server.system.save(patient({ gender: 'other' })),
      await server.system.save(patient({ gender: 'other' })),
    ];
    const me = await server.as({ user: ref(mine).reference });
    await me.save(subscription('Task?id', `${receiver.url}/bare`));
    await me.save(subscription('Task?patient.gender=other', `${receiver.url}/chain`));
    await me.save(subscription('Task?patient.gender=male', `${receiver.url}/never`));
    const meta = { security: [{ system: 'http://terminology.hl7.org/CodeSystem/v3-Confidentiality', code: 'R' }] };
    for (const more of [{ for: ref(other) }, { for: ref(mine), meta }, { for: ref(mine) }])
      await server.system.save(task(more));
    await settled(receiver);
    expect(['/bare', '/chain', '/never'].map((path) => receiver.at(path).length)).toEqual([1, 1, 0]);
  });

  test('past the ladder it goes to error with the reason, and a restart brings what was owed', async () => {
    let status = 302;
    const receiver = await startReceiver(() => status);
    const stored = await server.system.save(subscription('Task?_id=retried', `${receiver.url}/a`));
    await server.system.save(task({ id: 'retried' }));
    await eventually(async () =>
      expect(await read(stored)).toMatchObject({ status: 'error', error: expect.stringContaining('302') }),
    );
    expect(receiver.received.map(({ path }) => path)).toEqual(['/a', '/a', '/a']);

    status = 204;
    expect((await server.system.save({ ...(await read(stored)), status: 'requested' })).error).toBeUndefined();
    await settled(receiver);
    expect(receiver.at('/a').map((each) => each.status)).toEqual([302, 302, 302, 204]);
    expect(new Set(receiver.at('/a').map(({ headers }) => headers['x-event-id'])).size).toBe(1);
  });

  test('at its end it is turned off', async () => {
    const receiver = await startReceiver();
    const stored = await server.system.save(
      subscription('Task?_id=late', `${receiver.url}/a`, {}, { end: new Date().toISOString() }),
    );
    await server.system.save(task({ id: 'late' }));
    await eventually(async () => expect((await read(stored)).status).toBe('off'));
    await settled(receiver);
    expect(receiver.at('/a')).toEqual([]);
  });

  test('an endpoint that never answers holds up no other', async () => {
    const receiver = await startReceiver(({ url }) => (url === '/slow' ? undefined : 200));
    const slow = await server.system.save(subscription('Task?priority=asap', `${receiver.url}/slow`));
    await server.system.save(subscription('Task?priority=asap', `${receiver.url}/quick`));
    await Promise.all(Array.from({ length: 80 }, () => server.system.save(task({ priority: 'asap' }))));
    await eventually(() => expect(receiver.at('/quick')).toHaveLength(80));
    expect(receiver.at('/slow').length).toBeLessThan(40);
    await server.system.save({ ...slow, status: 'off' });
  });

  test('header values are for their owner alone, by every route', async () => {
    const owner = await server.as({ user: ref(await server.system.save(patient())).reference });
    const stored = await owner.save(subscription('Task?_id=none', 'http://127.0.0.1:1/a', { header: ['X-Key: hush'] }));
    const path = `/Subscription/${stored.id}`;
    const copy = [{ op: 'copy', from: '/channel/header/0', path: '/reason' }];
    const { system, auditor } = server;
    const answers = [
      system.get(path),
      auditor.get(`${path}/_history/1`),
      system.get(`${path}/_history`),
      system.get('/Subscription'),
      system.patch(path, copy),
    ];
    for (const answer of answers) expect((await answer.expect(200)).text).toMatch(/^(?!.*hush).*X-Key: \*+/);

    const seen = await read(stored);
    await system.put(path, { ...seen, reason: 'kept' }).expect(200);
    await system
      .put(path, { ...seen, channel: { ...seen.channel, endpoint: 'http://127.0.0.1:1/elsewhere' } })
      .expect(422);
    expect(await read(stored, owner)).toMatchObject({ reason: 'kept', channel: { header: ['X-Key: hush'] } });
  });

  test('nobody can subscribe as another', async () => {
    const { meta } = await server.system.save(subscription('Task?_id=none', 'http://127.0.0.1:1/a'));
    const person = await server.as({ user: ref(await server.system.save(patient())).reference });
    const stored = await person.save(subscription('Task?_id=none', 'http://127.0.0.1:1/a', {}, { meta }));
    expect(stored.meta.extension.map(({ valueString }) => JSON.parse(valueString).role)).toEqual(['patient']);
    expect(stored.meta.tag).toHaveLength(1);
    expect(stored.meta.tag).not.toEqual(meta.tag);
  });

  test.each([
    ['criteria', { criteria: 'Task?stauts=requested' }, {}],
    ['criteria', { criteria: 'Tasks' }, {}],
    ['criteria', { criteria: 'Task?_include=*' }, {}],
    ['channel.type', {}, { type: 'email' }],
    ['channel.payload', {}, { payload: 'application/fhir+json' }],
    ['channel.endpoint', {}, { endpoint: 'https://localhost/hook' }],
    ['channel.header[0]', {}, { header: ['X-A: b\r\nX-C: d'] }],
    ['channel.header[0]', {}, { header: ['Host: elsewhere'] }],
  ])('a faulty %s is refused: %j %j', async (element, more, channel) => {
    const { body } = await server.system
      .post('/Subscription', subscription('Task', 'http://127.0.0.1:1/a', channel, more))
      .expect(422);
    expect(errorsIn(body)).toEqual([`subscription at Subscription.${element}`]);
  });

  test('every notification arrives, though the receiver fails at random and the server is killed midway', async () => {
    const luck = fc.sample(fc.constantFrom(200, 200, 500, 503), { seed: 8, numRuns: 2000 });
    const receiver = await startReceiver(() => luck.pop() ?? 200);
    const place = store.fresh();
    const config = `${place.data}.json`;
    writeFileSync(
      config,
      JSON.stringify({ subscriptions: { ...SETTINGS.subscriptions, retryAfter: Array(40).fill('50ms') } }),
    );

    const first = await spawnServer(place, ['--config', config]);
    await first.system.save(subscription('Task?id', `${receiver.url}/a`));
    const write = ({ system }, count) => Promise.all(Array.from({ length: count }, () => system.save(task())));
    await write(first, 60);
    await eventually(() => expect(receiver.received.length).toBeGreaterThan(0));
    await write(first, 20);
    await first.stop('SIGKILL');

    const [second, third] = await Promise.all([1, 2].map(() => spawnServer(place, ['--config', config])));
    await Promise.all([write(second, 10), write(third, 10)]);
    const arrived = () =>
      new Set(receiver.received.filter(({ status }) => status === 200).map(({ headers }) => headers['x-event-id']));
    await eventually(() => expect(arrived().size).toBe(100));
    const { events } = (await clientOf(new URL(second.baseUrl).origin, second.system.token).get('/events')).body;
    expect(arrived()).toEqual(new Set(events.filter(({ data }) => data.resourceType === 'Task').map(({ id }) => id)));
  });
});
