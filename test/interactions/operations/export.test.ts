import { beforeAll, describe, expect, test, vi } from 'vitest';
import { observation, patient, ref } from '../../support/resources.js';
import { Validator } from '../../../src/validation/validator.js';
import { idsOf, useServer } from '../../support/server.js';
import { stores } from '../../support/stores.js';

const NDJSON = 'application/fhir+ndjson';

// The server is in this process, so a client can wait by putting the clock forward.
const realNow = Date.now;
let waited = 0;
vi.spyOn(Date, 'now').mockImplementation(() => realNow() + waited);

async function start(client, path) {
  const { status, headers } = await client.get(path).set('Prefer', 'respond-async');
  expect(status).toBe(202);
  return headers['content-location'];
}

async function manifestAt(client, url) {
  const poll = () => client.get(url).accept('application/json');
  waited += 1000 * Number((await poll()).headers['retry-after'] ?? 0);
  return (await poll().expect(200)).body;
}

/** The resources of each type, as a Bulk Data client collects them. */
async function collect(client, url) {
  const files = {};
  for (const { type, url: file } of (await manifestAt(client, url)).output) {
    const { text } = await client.get(file).accept(NDJSON).expect(200).expect('Content-Type', NDJSON).parse(asText);
    files[type] = text
      .trimEnd()
      .split('\n')
      .map((line) => JSON.parse(line));
  }
  return files;
}

function asText(response, done) {
  response.text = '';
  response.setEncoding('utf8').on('data', (chunk) => (response.text += chunk));
  response.on('end', done);
}

const exported = async (client, path) => collect(client, await start(client, path));

describe.each(stores)('$$export on $name', (store) => {
  const server = useServer(store);

  beforeAll(async () => {
    const { system } = server;
    const nurse = await system.save({ resourceType: 'Practitioner', id: 'nurse' });
    const [mine] = await Promise.all(['mine', 'other'].map((id) => system.save(patient({ id }))));
    await system.save({
      resourceType: 'CareTeam',
      status: 'active',
      subject: ref(mine),
      participant: [{ member: ref(nurse) }],
    });
    await system.save(observation({ id: 'of-nobody' }));
    const entry = Array.from({ length: 300 }, () => ({
      resource: observation({ subject: ref(mine) }),
      request: { method: 'POST', url: 'Observation' },
    }));
    for (const type of ['transaction', 'transaction'])
      await system.post('/', { resourceType: 'Bundle', type, entry }).expect(200);
  });

  test('the manifest lists a file for each type that has resources, and each resource comes once', async () => {
    const url = await start(server.system, `/$export?_outputFormat=${NDJSON}`);
    const manifest = await manifestAt(server.system, url);
    expect(manifest).toMatchObject({
      requiresAccessToken: true,
      error: [],
      request: expect.stringContaining('/$export?'),
    });
    const files = await collect(server.system, url);
    expect(Object.keys(files)).toEqual(['CareTeam', 'Observation', 'Patient', 'Practitioner']);
    expect([files.Observation.length, new Set(idsOf(files.Observation)).size]).toEqual([601, 601]);
  });

  test("an export of patients has only what is in some patient's record", async () => {
    const files = await exported(server.system, '/Patient/$export');
    expect(Object.keys(files)).toEqual(['CareTeam', 'Observation', 'Patient']);
    expect(files.Observation).toHaveLength(600);
  });

  test('a write after the kick-off is left for the export that goes on from its transactionTime', async () => {
    const { system } = server;
    const url = await start(system, '/$export?_type=Patient');
    const { transactionTime } = await manifestAt(system, url);
    await system.save(patient({ id: 'other', gender: 'male' }));

    expect((await collect(system, url)).Patient.map(({ meta }) => meta.versionId)).toEqual(['1', '1']);
    const parameter = [{ name: '_since', valueInstant: transactionTime }];
    const { headers } = await system.post('/$export', { resourceType: 'Parameters', parameter }).expect(202);
    expect(await collect(system, headers['content-location'])).toMatchObject({
      Patient: [{ id: 'other', gender: 'male' }],
    });
  });

  test('a person gets only their own network, and the trail names what they got', async () => {
    const nurse = await server.as({ user: 'Practitioner/nurse' });
    const files = await exported(nurse, '/$export');
    expect([idsOf(files.Patient), files.Observation]).toEqual([['mine'], undefined]);
    await nurse.get('/$export?_type=Observation').expect(403);
    const events = await server.auditor.find('/AuditEvent?agent=Practitioner/nurse&entity=Patient/mine/_history/1');
    expect(events).toHaveLength(1);
  });

  test("a person's export also has each resource as it was at the kick-off, and heeds _since", async () => {
    const nurse = await server.as({ user: 'Practitioner/nurse' });
    const url = await start(nurse, '/$export');
    const { transactionTime } = await manifestAt(nurse, url);
    await server.system.save(patient({ id: 'mine', gender: 'male' }));

    expect((await collect(nurse, url)).Patient).toMatchObject([{ id: 'mine', meta: { versionId: '1' } }]);
    expect(await exported(nurse, `/$export?_since=${transactionTime}`)).toEqual({
      Patient: [expect.objectContaining({ id: 'mine', gender: 'male' })],
    });
  });

  test('the status waits for a write that was dated before the kick-off and is still being checked', async () => {
    const { system } = server;
    const { checkOnline } = Validator.prototype;
    let url, early;
    vi.spyOn(Validator.prototype, 'checkOnline').mockImplementationOnce(async function (...given) {
      url = await start(system, '/$export?_type=Device');
      // However slow the machine, this poll comes at once.
      waited -= 60_000;
      early = await system.get(url);
      waited += 60_000;
      return checkOnline.apply(this, given);
    });
    await system.save({ resourceType: 'Device', id: 'late' });
    expect(early.status).toBe(202);
    expect(await collect(system, url)).toMatchObject({ Device: [{ id: 'late' }] });
  });

  test('the URLs work only for whoever started the export, and nothing is deleted', async () => {
    const status = await start(server.system, '/$export?_type=Patient');
    const [{ url: file }] = (await manifestAt(server.system, status)).output;
    const nurse = await server.as({ user: 'Practitioner/nurse' });
    for (const url of [status, file]) {
      await server.anonymous.get(url).expect(401);
      await nurse.get(url).expect(404);
      await server.system.get(url.replace('_ticket=', '_ticket=x')).expect(404);
      await server.system.delete(url).expect(405);
    }
    await server.auditor.get('/$export').expect(403);
  });

  test.each(['_outputFormat=csv', '_type=Patent', '_since=yesterday', '_typeFilter=Patient'])(
    '%s is refused',
    async (query) => {
      const { status, text } = await server.system.get(`/$export?${query}`);
      expect([status, text]).toEqual([400, expect.stringContaining(query.split('=')[0])]);
    },
  );
});
