import { describe, expect, test } from 'vitest';
import { spawnServer } from '../support/process.js';
import { identified, patient } from '../support/resources.js';
import { useServer } from '../support/server.js';
import { stores } from '../support/stores.js';

const by = (value) => `identifier=http://example.org/ids|${value}`;
const createUnless = (client, value, condition = by(value)) =>
  client.post('/Patient', patient(identified(value))).set('If-None-Exist', condition);

describe.each(stores)('conditional writes on $name', (store) => {
  const server = useServer(store);

  test('a create finds what exists, however the condition is written', async () => {
    const { body } = await createUnless(server.system, 'c').expect(201);
    for (const prefix of ['', '?', 'Patient?', `${server.baseUrl}/Patient?`]) {
      expect((await createUnless(server.system, 'c', prefix + by('c')).expect(200)).body).toEqual(body);
    }
  });

  test('an update creates, then updates, and a patch finds it', async () => {
    const { body } = await server.system.put(`/Patient?${by('u')}`, patient(identified('u'))).expect(201);
    await server.system.put(`/Patient?${by('u')}`, patient({ ...identified('u'), gender: 'other' })).expect(200);
    await server.system.patch(`/Patient?${by('u')}`, [{ op: 'remove', path: '/active' }]).expect(200);
    expect(await server.system.find(`/Patient/${body.id}/_history`)).toHaveLength(3);
    await server.system.patch(`/Patient?${by('none')}`, []).expect(404);
  });

  test('an id in the body must fit what the condition found', async () => {
    await server.system.put(`/Patient?${by('i')}`, patient({ id: 'chosen', ...identified('i') })).expect(201);
    await server.system.put(`/Patient?${by('i')}`, patient({ id: 'other', ...identified('i') })).expect(400);
    await server.system.put(`/Patient?${by('j')}`, patient({ id: 'chosen', ...identified('j') })).expect(409);
  });

  test('several matches are 412', async () => {
    await Promise.all([1, 2].map(() => server.system.save(patient(identified('twice')))));
    await createUnless(server.system, 'twice').expect(412);
    await server.system.put(`/Patient?${by('twice')}`, patient()).expect(412);
    await server.system.patch(`/Patient?${by('twice')}`, []).expect(412);
  });

  test.each(['identifer=x', 'identifier=', '', '_count=1', '_format=json'])(
    'the condition "%s" would match too much, and is 400 even when lenient',
    async (condition) => {
      await server.system.put(`/Patient?${condition}`, patient()).set('Prefer', 'handling=lenient').expect(400);
      await createUnless(server.system, 'x', condition).set('Prefer', 'handling=lenient').expect(400);
    },
  );

  test('two processes on one store create one resource for each condition, and lose no update', async () => {
    const place = await store.fresh();
    const clients = [(await spawnServer(place)).system, (await spawnServer(place)).system];
    const values = Array.from({ length: 10 }, (_, at) => `race-${at}`);
    const racing = values.flatMap((value) =>
      clients.flatMap((client) => [
        createUnless(client, value),
        client.put(`/Patient?${by(value)}`, patient(identified(value))),
      ]),
    );
    const statuses = (await Promise.all(racing)).map(({ status }) => status);
    expect(statuses.filter((status) => status === 201)).toHaveLength(10);
    expect(statuses.filter((status) => status === 200)).toHaveLength(30);
    expect(await clients[0].find('/Patient')).toHaveLength(10);

    await clients[0].save(patient({ id: 'hot' }));
    const append = (at) => [{ op: 'add', path: '/name/-', value: { family: `n${at}` } }];
    await Promise.all(
      Array.from({ length: 50 }, (_, at) => clients[at % 2].patch('/Patient/hot', append(at)).expect(200)),
    );
    expect((await clients[1].get('/Patient/hot')).body.name).toHaveLength(50);
  });
});
