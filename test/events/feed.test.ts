import { describe, expect, test } from 'vitest';
import { bundle, entry, patient, task } from '../support/resources.js';
import { clientOf, startServer, useServer } from '../support/server.js';
import { stores } from '../support/stores.js';

const feedOf = ({ origin }, { token }) => clientOf(origin, token);

async function readUntil(feed, after, count) {
  const events = [];
  for (let round = 0; events.length < count && round < 50; round++) {
    const { body } = await feed.get(`/events?after=${after}`).expect(200);
    events.push(...body.events);
    after = body.next;
  }
  return { events, next: after };
}

describe.each(stores)('the change feed on $name', (store) => {
  const server = useServer(store);

  test('tells each change in an envelope, by reference alone, and nothing that changed nothing', async () => {
    const feed = feedOf(server, server.system);
    const named = patient({ id: 'p', name: [{ family: 'Jansen' }] });
    for (const resource of [named, named, { ...named, active: false }]) await server.system.save(resource);
    await server.system.get('/Patient/p');
    await server.system.post('/Task', task({ status: 'nope' })).expect(422);
    await server.system.save(task({ id: 't' }));

    const { events, next } = await readUntil(feed, 0, 3);
    expect(events.map(({ type, data }) => `${type} ${data.reference}`)).toEqual([
      'created Patient/p/_history/1',
      'updated Patient/p/_history/2',
      'created Task/t/_history/1',
    ]);
    expect(events[0]).toEqual({
      id: expect.stringMatching(/^[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}$/),
      type: 'created',
      version: '1.0',
      data: { resourceType: 'Patient', id: 'p', versionId: '1', reference: 'Patient/p/_history/1' },
      metadata: { source: server.baseUrl, time: expect.stringMatching(/^\d{4}-.*Z$/) },
    });
    expect((await readUntil(feed, 0, 3)).events).toEqual(events);
    expect((await feed.get(`/events?after=${next}&wait=0`)).body.events).toEqual([]);
  });

  test('a consumer that is up to date waits for the next change', async () => {
    const feed = feedOf(server, server.system);
    const { next } = (await feed.get('/events?after=now&wait=0')).body;
    const waiting = feed.get(`/events?after=${next}&wait=50`).then(({ body }) => body);
    await server.system.get('/Patient');
    await server.system.save(task({ id: 'awaited' }));
    expect((await waiting).events).toMatchObject([{ data: { id: 'awaited' } }]);
  });

  test('is for callers who may read everything, and takes only its own cursors', async () => {
    await feedOf(server, server.anonymous).get('/events').expect(401);
    const others = [{ role: 'auditor' }, { user: 'Patient/p' }, { role: 'system', scopes: ['system/Task.rs'] }];
    for (const order of others)
      await feedOf(server, await server.as(order))
        .get('/events')
        .expect(403);
    for (const query of ['after=-1', 'after=999999', 'wait=soon', 'afer=0']) {
      await feedOf(server, server.admin).get(`/events?${query}`).expect(400);
    }
  });

  test('two processes give one order without gaps, while both are written to', async () => {
    const place = store.fresh();
    const servers = [await startServer(place), await startServer(place)];
    try {
      const reading = servers.map((each) => readUntil(feedOf(each, each.system), 0, 120));
      const writes = Array.from({ length: 40 }, (_, at) => {
        const entries = [
          entry('PUT', 'Task/hot', task({ id: 'hot', description: `${at}` })),
          ...[1, 2].map(() => entry('POST', 'Task', task())),
        ];
        return servers[at % 2].system.post('/', bundle('transaction', entries)).expect(200);
      });
      const written = (await Promise.all(writes)).flatMap(({ body }) =>
        body.entry.map(({ response }) => response.location),
      );
      const [first, second] = (await Promise.all(reading)).map(({ events }) => events.map(({ data }) => data));
      expect(first).toEqual(second);
      expect(first.map(({ reference }) => reference).sort()).toEqual(written.sort());
      expect(first.filter(({ id }) => id === 'hot').map(({ versionId }) => +versionId)).toEqual(
        writes.map((_, at) => at + 1),
      );
    } finally {
      await Promise.all(servers.map(({ close }) => close()));
    }
  });
});
