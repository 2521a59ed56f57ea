import { once } from 'node:events';
import { request as httpRequest } from 'node:http';
import { Client } from 'fhir-kit-client';
import { describe, expect, test, vi } from 'vitest';
import { careledger, flagsFor, spawnServer } from '../support/process.js';
import { example, patient } from '../support/resources.js';
import { FHIR_JSON, resourcesIn } from '../support/server.js';
import { stores } from '../support/stores.js';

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
    await system.update({ resourceType: 'Patient', id: 'patient-1', body: example('ozo/patient') });
    const body = example('ozo/related-person');
    const stored = await system.create({ resourceType: 'RelatedPerson', body });
    const refused = system.create({ resourceType: 'RelatedPerson', body: { ...body, name: undefined } });
    await expect(refused).rejects.toMatchObject({ response: { status: 422 } });
    expect(await system.vread({ resourceType: 'RelatedPerson', id: stored.id, version: '1' })).toEqual(stored);

    const searchParams = { patient: 'patient-1', action: 'C', _count: 1 };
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
