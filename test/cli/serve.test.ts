import { once } from 'node:events';
import { request as httpRequest } from 'node:http';
import { setTimeout as sleep } from 'node:timers/promises';
import { Client } from 'fhir-kit-client';
import { describe, expect, test, vi } from 'vitest';
import { careledger, flagsFor, spawnServer } from '../support/process.js';
import { bundle, entry, example, patient, task } from '../support/resources.js';
import { FHIR_JSON, nextOf, resourcesIn } from '../support/server.js';
import { stores } from '../support/stores.js';

async function everyPage(client, path) {
  const found = [];
  for (let url = path; url;) {
    const { body } = await client.get(url).expect(200);
    found.push(...resourcesIn(body));
    url = nextOf(body);
  }
  return found;
}

const nameOf = ({ resourceType, id, meta }) => `${resourceType}/${id}/_history/${meta.versionId}`;

describe.each(stores)('careledger serve on $name', (store) => {
  test('a FHIR client stores a RelatedPerson, is refused one, and an auditor sees both', async () => {
    const place = await store.fresh();
    const clientFor = async (role, baseUrl) => {
      const { stdout } = await careledger(['token', '--role', role, ...flagsFor(place)]);
      return new Client({ baseUrl, bearerToken: stdout.trim() });
    };
    const server = await spawnServer(place, ['--guide', 'ozo']);
    const [system, auditor] = [await clientFor('system', server.baseUrl), await clientFor('auditor', server.baseUrl)];

    expect((await system.capabilityStatement()).fhirVersion).toBe('4.0.1');
    await system.update({ resourceType: 'Patient', id: 'jan-de-vries', body: example('ozo/patient') });
    const body = example('ozo/related-person');
    const stored = await system.create({ resourceType: 'RelatedPerson', body });
    const refused = system.create({ resourceType: 'RelatedPerson', body: { ...body, name: undefined } });
    await expect(refused).rejects.toMatchObject({ response: { status: 422 } });
    expect(await system.vread({ resourceType: 'RelatedPerson', id: stored.id, version: '1' })).toEqual(stored);

    const searchParams = { patient: 'jan-de-vries', action: 'C', _count: 1 };
    const first = await auditor.search({ resourceType: 'AuditEvent', searchParams });
    const second = await auditor.nextPage({ bundle: first });
    expect([first, second].flatMap(resourcesIn).map(({ outcome }) => outcome)).toEqual(['4', '0']);
  });

  test('SIGTERM finishes the request in flight, and its write is there after a restart', async () => {
    const place = await store.fresh();
    const server = await spawnServer(place);
    const headers = {
      Authorization: `Bearer ${server.system.token}`,
      'Content-Type': FHIR_JSON,
      Expect: '100-continue',
    };
    const request = httpRequest(`${server.baseUrl}/Patient/slow`, { method: 'PUT', headers });
    await once(request, 'continue');

    const exitCode = server.stop('SIGTERM');
    await vi.waitFor(() => expect(fetch(`${server.baseUrl}/metadata`, { method: 'HEAD' })).rejects.toThrow(), 20_000);
    const [response] = await once(request.end(JSON.stringify(patient({ id: 'slow' }))), 'response');
    expect(response.resume().statusCode).toBe(201);
    expect(await exitCode).toBe(0);
    await (await spawnServer(place)).system.get('/Patient/slow').expect(200);
  });

  test('after kill -9 under load, every acknowledged write is there, and each version has its event', async () => {
    const place = await store.fresh();
    const server = await spawnServer(place);
    const acknowledged = [];
    const pair = (description) =>
      bundle(
        'transaction',
        [1, 2].map(() => entry('POST', 'Task', task({ description }))),
      );
    async function writeUntilKilled(writer) {
      for (let round = 0; round < 5000; round++) {
        acknowledged.push(
          nameOf(await server.system.save(task({ id: `hot-${writer % 2}`, description: `${writer} ${round}` }))),
        );
        const { body } = await server.system.post('/', pair(`pair ${writer} ${round}`)).expect(200);
        acknowledged.push(...body.entry.map(({ response }) => response.location));
      }
    }
    const writers = Promise.allSettled(Array.from({ length: 8 }, (_, writer) => writeUntilKilled(writer)));
    await vi.waitFor(() => expect(acknowledged.length).toBeGreaterThan(200), { timeout: 30_000, interval: 7 });
    await server.stop('SIGKILL');
    await writers;
    // A database may still be finishing a commit that the dead process sent.
    await sleep(200);

    const { system, auditor } = await spawnServer(place);
    const versions = await everyPage(system, '/Task/_history?_count=1000');
    const events = await everyPage(auditor, '/AuditEvent?action=C,U&outcome=0&_count=1000');
    expect(versions.map(nameOf)).toEqual(expect.arrayContaining(acknowledged));
    expect(events.map(({ entity }) => entity[0].what.reference).sort()).toEqual(versions.map(nameOf).sort());
    const halves = versions.map(({ description }) => description).filter((text) => text.startsWith('pair'));
    expect(halves).toHaveLength(2 * new Set(halves).size);
  });
});

test('the log holds neither tokens nor patient data, even at its most detailed', async () => {
  const server = await spawnServer(await stores[0].fresh(), [], { CARELEDGER_LOG_LEVEL: 'debug' });
  await server.system.save(patient({ id: 'jansen', name: [{ family: 'Jansen' }] }));
  const { headers } = await server.system.get('/Patient?name=Jansen&birthdate=Jansen').expect(400);
  await server.stop('SIGTERM');
  expect(server.output()).toContain(headers['x-trace-id']);
  expect(server.output()).not.toMatch(/jansen/i);
  expect(server.output()).not.toContain(server.system.token);
});

test('a wrong setting, or a port in use, stops the start with the fix', async () => {
  const place = await stores[0].fresh();
  const { port } = new URL((await spawnServer(place)).baseUrl);
  const serve = (...args) => careledger(['serve', ...flagsFor(place), ...args]);
  expect(await serve('--port', port)).toMatchObject({
    code: 2,
    stderr: expect.stringContaining('another --host or --port'),
  });
  expect(await serve('--port', 'http')).toMatchObject({
    code: 2,
    stderr: expect.stringContaining('port must be integer'),
  });
  expect(await serve('--prot', '1')).toMatchObject({ code: 2, stderr: expect.stringContaining('--port') });
});
