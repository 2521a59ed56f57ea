import { describe, expect, test } from 'vitest';
import { observation, patient, ref, task } from '../support/resources.js';
import { errorsIn, useServer } from '../support/server.js';
import { stores } from '../support/stores.js';

describe.each(stores)('create, read and update on $name', (store) => {
  const server = useServer(store);

  test('a create gets an id and version of the server, whatever the client sent', async () => {
    const sent = patient({ id: 'mine', meta: { versionId: '7', lastUpdated: '2001-01-01T00:00:00Z' } });
    const { body, headers } = await server.system.post('/Patient', sent).expect(201);
    expect(body.id).not.toBe('mine');
    expect(body.meta.versionId).toBe('1');
    expect(headers.etag).toBe('W/"1"');
    expect(headers.location).toBe(`${server.baseUrl}/Patient/${body.id}/_history/1`);
    expect(headers['last-modified']).toBe(new Date(body.meta.lastUpdated).toUTCString());
    expect((await server.system.get(headers.location).expect(200)).body).toEqual(body);
  });

  test('an update keeps the version before it', async () => {
    await server.system.put('/Patient/kept', patient({ id: 'kept' })).expect(201);
    await server.system.put('/Patient/kept', patient({ id: 'kept', active: false })).expect('ETag', 'W/"2"');
    expect((await server.system.get('/Patient/kept')).body.active).toBe(false);
    expect((await server.system.get('/Patient/kept/_history/1')).body.active).toBe(true);
    for (const version of ['3', '0', '01', 'x'])
      await server.system.get(`/Patient/kept/_history/${version}`).expect(404);
  });

  test('an update that changes nothing makes no version, but one that changes only a label does', async () => {
    const first = await server.system.save(patient({ id: 'same', gender: 'other' }));
    const reordered = { gender: 'other', active: true, id: 'same', resourceType: 'Patient' };
    expect(await server.system.save(reordered)).toEqual(first);
    expect(await server.system.save(first)).toEqual(first);
    const labelled = await server.system.save({ ...reordered, meta: { source: 'http://example.org/feed' } });
    expect(labelled.meta).toMatchObject({ versionId: '2', source: 'http://example.org/feed' });
  });

  test('decimals keep their digits, and a change of precision is a change', async () => {
    const withValue = (digits) =>
      JSON.stringify(observation({ id: 'digits', valueQuantity: { value: 0 } })).replace(':0}', `:${digits}}`);
    for (const [at, digits] of ['1.50', '1.500', '1.0e2', '0.12345678901234567890123'].entries()) {
      await server.system.put('/Observation/digits', withValue(digits)).expect('ETag', `W/"${at + 1}"`);
      for (const path of ['/Observation/digits', '/Observation?_id=digits', '/Observation/digits?_summary=true']) {
        expect((await server.system.get(path)).text).toContain(`"value":${digits}}`);
      }
    }
  });

  test('what was read in part cannot be written back over the whole', async () => {
    const whole = await server.system.save(patient({ id: 'whole', gender: 'other' }));
    const { body: part } = await server.system.get('/Patient/whole?_elements=active');
    const { body } = await server.system.put('/Patient/whole', part).expect(422);
    expect(errorsIn(body)).toEqual(['subsetted at Patient.meta.tag']);
    expect((await server.system.get('/Patient/whole')).body).toEqual(whole);
  });

  test('the id and type in the body must be those in the URL', async () => {
    expect(errorsIn((await server.system.put('/Patient/a', patient({ id: 'b' })).expect(400)).body)).toEqual([
      'id at Patient.id',
    ]);
    await server.system.put('/Patient/a', patient()).expect(400);
    await server.system.put('/Patient/a_b', patient({ id: 'a_b' })).expect(400);
    await server.system.post('/Patient', task()).expect(400);
    await server.system.post('/Patient', '[]').expect(400);
    await server.system.post('/Patient').expect(400);
  });

  test('If-Match lets only the holder of the current version write', async () => {
    const put = (tag, description) =>
      server.system.put('/Task/guarded', task({ id: 'guarded', description })).set('If-Match', tag);
    await put('W/"1"', 'too early').expect(412);
    await server.system.save(task({ id: 'guarded' }));
    const statuses = (await Promise.all(['a', 'b', 'c'].map((text) => put('W/"1"', text)))).map(({ status }) => status);
    expect(statuses.sort()).toEqual([200, 412, 412]);
    await put('"2"', 'd').expect(200);
    await put('*', 'e').expect(200);
    await put('W/"', 'f').expect(400);
  });

  test('If-None-Match: * creates but never overwrites', async () => {
    const put = () => server.system.put('/Task/once', task({ id: 'once' })).set('If-None-Match', '*');
    await put().expect(201);
    await put().expect(412);
  });

  test('a client that has the current version gets 304', async () => {
    const { headers } = await server.system.post('/Patient', patient());
    const get = () => server.system.get(headers.location);
    await get().set('If-None-Match', headers.etag).expect(304, '');
    await get().set('If-None-Match', 'W/"9"').expect(200);
    await get().set('If-Modified-Since', headers['last-modified']).expect(304);
    await get().set('If-Modified-Since', new Date(0).toUTCString()).expect(200);
  });

  test('HEAD gives the headers of GET', async () => {
    const path = `/${ref(await server.system.save(patient())).reference}`;
    const [got, head] = await Promise.all([server.system.get(path), server.system.head(path).expect(200)]);
    for (const name of ['etag', 'content-length', 'last-modified']) expect(head.headers[name]).toBe(got.headers[name]);
  });

  test('Prefer chooses the body of a success, and never hides a refusal', async () => {
    const post = (choice, body = patient()) => server.system.post('/Patient', body).set('Prefer', `return=${choice}`);
    await post('minimal').expect(201, '').expect('ETag', 'W/"1"');
    expect((await post('representation')).body.resourceType).toBe('Patient');
    expect(errorsIn((await post('OperationOutcome').expect(201)).body)).toEqual([]);
    expect(errorsIn((await post('minimal', patient({ gender: 'nope' })).expect(422)).body)).toHaveLength(1);
  });

  test('50 concurrent updates of one resource lose nothing', async () => {
    const texts = Array.from({ length: 50 }, (_, at) => `edit ${at}`);
    const saved = await Promise.all(texts.map((description) => server.system.save(task({ id: 'hot', description }))));
    const history = await server.system.find('/Task/hot/_history?_count=100');
    expect(history.map(({ meta }) => Number(meta.versionId))).toEqual(texts.map((_, at) => 50 - at));
    expect(history).toEqual(expect.arrayContaining(saved));
  });
});
