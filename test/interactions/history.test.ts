import { setTimeout as sleep } from 'node:timers/promises';
import { beforeAll, describe, expect, test } from 'vitest';
import { patient, task } from '../support/resources.js';
import { errorsIn, nextOf, resourcesIn, useServer } from '../support/server.js';
import { stores } from '../support/stores.js';

describe.each(stores)('history on $name', (store) => {
  const server = useServer(store);
  const saved = [];
  const at = (index) => encodeURIComponent(saved[index].meta.lastUpdated);

  beforeAll(async () => {
    const save = async (resource) => saved.push(await server.system.save(resource)) && sleep(5);
    await save(patient());
    await save({ ...saved[0], gender: 'other' });
    await save(task({ id: 't' }));
    await save({ ...saved[0], gender: 'unknown' });
    await save(patient({ id: 'p' }));
  });

  const expectVersions = async (path, indexes) =>
    expect(await server.system.find(path)).toEqual(indexes.map((index) => saved[index]));

  test('an instance, a type and the system each list their versions, newest first', async () => {
    await expectVersions(`/Patient/${saved[0].id}/_history`, [3, 1, 0]);
    await expectVersions('/Patient/_history', [4, 3, 1, 0]);
    await expectVersions('/_history', [4, 3, 2, 1, 0]);
  });

  test('the Bundle is valid, and says how each version came about', async () => {
    const { id } = saved[0];
    const { body } = await server.system.get(`/Patient/${id}/_history`);
    expect(body).toMatchObject({ type: 'history', total: 3 });
    expect(
      body.entry.map(({ fullUrl, request, response }) => [fullUrl, request.method, request.url, response.status]),
    ).toEqual([
      [`${server.baseUrl}/Patient/${id}`, 'PUT', `Patient/${id}`, '200 OK'],
      [`${server.baseUrl}/Patient/${id}`, 'PUT', `Patient/${id}`, '200 OK'],
      [`${server.baseUrl}/Patient/${id}`, 'POST', 'Patient', '201 Created'],
    ]);
    expect(errorsIn((await server.system.post('/Bundle/$validate', body)).body)).toEqual([]);
  });

  test('_since keeps what was made at or after a time', async () => {
    await expectVersions(`/_history?_since=${at(2)}`, [4, 3, 2]);
  });

  test('_at keeps what was current at a time, or during a period', async () => {
    await expectVersions(`/_history?_at=${at(2)}`, [2, 1]);
    await expectVersions(`/Patient/_history?_at=ge${at(1)}&_at=le${at(3)}`, [3, 1]);
    await expectVersions('/_history?_at=1999', []);
  });

  test('pages follow each other, undisturbed by newer versions', async () => {
    const seen = [];
    for (let url = '/Patient/_history?_count=3'; url;) {
      const { body } = await server.system.get(url).expect(200);
      seen.push(...resourcesIn(body));
      url = nextOf(body);
      await server.system.save(patient());
    }
    expect(seen).toEqual([4, 3, 1, 0].map((index) => saved[index]));
  });

  test('a wrong parameter or an unknown resource is refused', async () => {
    expect((await server.system.get('/_history?_sinc=2020').expect(400)).text).toContain('did you mean _since?');
    await server.system.get('/_history?_sinc=2020').set('Prefer', 'handling=lenient').expect(200);
    await server.system.get('/_history?_since=yesterday').expect(400);
    await server.system.get('/Patient/absent/_history').expect(404);
  });
});
