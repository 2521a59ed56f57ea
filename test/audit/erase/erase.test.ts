import Sqlite from 'better-sqlite3';
import { describe, expect, onTestFinished, test } from 'vitest';
import { changesAfter } from '../../../src/audit/changes.js';
import { Eraser } from '../../../src/audit/erase/eraser.js';
import { embeddedFile } from '../../../src/store/embedded.js';
import { parameters } from '../../search/fixtures.js';
import { startReceiver, subscription } from '../../support/receiver.js';
import { auditEvent, identified, observation, patient, ref, task } from '../../support/resources.js';
import { errorsIn, startServer } from '../../support/server.js';
import { sqlite, stores } from '../../support/stores.js';
import { notaryOf } from '../fixtures.js';
import { rawOf } from '../raw.js';

const GONE = /Zw(é|e|%C3%A9)rver|Quirijn|Vroegernaam|999911120|Mantelzorgster|Geheimtekst/i;
const ADMIN = { role: 'admin', client: 'urn:test', owner: 'test', own: [] };
const EXPUNGE = '/Patient/gone/$expunge';

const given = (values) => ({
  resourceType: 'Parameters',
  parameter: Object.entries(values).map(([name, value]) => ({
    name,
    [typeof value === 'boolean' ? 'valueBoolean' : 'valueString']: value,
  })),
});
const valuesOf = ({ parameter }, wanted) =>
  parameter
    .filter(({ name }) => name === wanted)
    .map((each) => each.valueReference?.reference ?? Object.values(each)[1]);
const queriesOf = (events) =>
  events.flatMap(({ entity = [] }) =>
    entity.flatMap(({ query }) => (query ? Buffer.from(query, 'base64').toString() : [])),
  );

async function serve(place, settings = {}) {
  const server = await startServer(place, settings);
  onTestFinished(() => server.close());
  return server;
}

/** Whatever has an id that starts with "gone" is about the patient. */
async function fill({ system: { save, get }, as }) {
  await save(patient({ id: 'gone', name: [{ family: 'Vroegernaam' }] }));
  const gone = ref(
    await save(patient({ id: 'gone', name: [{ family: 'Zwérver', given: ['Quirijn'] }], ...identified('999911120') })),
  );
  const other = ref(await save(patient({ id: 'other', name: [{ family: 'Blijver' }], ...identified('111') })));
  const doctor = ref(await save({ resourceType: 'Practitioner', id: 'doctor' }));
  const carer = ref(
    await save({
      resourceType: 'RelatedPerson',
      id: 'gone-carer',
      patient: gone,
      name: [{ family: 'Mantelzorgster' }],
    }),
  );
  const participant = [{ member: doctor }, { member: carer }];
  await save({ resourceType: 'CareTeam', id: 'gone-team', status: 'active', subject: gone, participant });
  const thread = ref(
    await save({ resourceType: 'CommunicationRequest', id: 'gone-thread', status: 'active', subject: gone }),
  );
  for (const id of ['gone-photo', 'leaflet'])
    await save({ resourceType: 'Binary', id, contentType: 'text/plain', data: 'AAAA' });
  const attached = (id) => ({ contentAttachment: { url: `Binary/${id}` } });
  const message = { resourceType: 'Communication', status: 'completed' };
  const payload = [{ contentString: 'Geheimtekst' }, attached('gone-photo'), attached('leaflet')];
  await save({ ...message, id: 'gone-message', partOf: [thread], payload });
  await save({ ...message, id: 'gone-reply', partOf: [thread], sender: other });
  await save({ ...message, id: 'advice', subject: other, payload: [attached('leaflet')] });
  await save(task({ id: 'gone-task', for: gone, basedOn: [thread] }));
  await save(observation({ id: 'gone-logical', subject: { identifier: identified('999911120').identifier[0] } }));
  await save(observation({ id: 'misfiled', subject: gone, valueString: 'Geheimtekst' }));
  await save(observation({ id: 'misfiled', subject: other }));
  await save(observation({ id: 'witnessed', subject: other, performer: [gone] }));
  await save({
    resourceType: 'Bundle',
    id: 'gone-letter',
    type: 'collection',
    entry: [
      { fullUrl: 'http://example.org/fhir/Patient/x', resource: patient({ id: 'x', ...identified('999911120') }) },
    ],
  });
  await save(auditEvent({ entity: [{ what: gone, name: 'Quirijn' }] }));
  await save(auditEvent({ outcomeDesc: 'listed Quirijn and a friend', entity: [{ what: gone }, { what: other }] }));

  for (const query of ['identifier=999911120,111', 'name=zwer&gender=male', 'nonsense=Zw%C3%A9rver', 'name=Blijver'])
    await get(`/Patient?${query}`);
  const asCarer = await as({ user: carer.reference });
  for (const path of ['/Patient/gone', '/Practitioner/doctor']) await asCarer.get(path).expect(200);
}

describe.each(stores)('on $name', ({ fresh }) => {
  test('an erasure takes what its dry run listed, and leaves no trace but a trail that verifies', async () => {
    const place = fresh();
    const server = await serve(place);
    const { admin, system, auditor } = server;
    await fill(server);

    const { body: listed } = await admin.post(EXPUNGE, given({ dryRun: true })).expect(200);
    const resources = valuesOf(listed, 'resource');
    expect(resources.map((each) => each.split('/')[1]).sort()).toEqual(
      ['', '-carer', '-letter', '-logical', '-message', '-photo', '-reply', '-task', '-team', '-thread'].map(
        (end) => `gone${end}`,
      ),
    );
    expect(valuesOf(listed, 'olderVersion')).toEqual(['Observation/misfiled/_history/1']);
    expect(valuesOf(listed, 'mention').sort()).toEqual(['Binary/leaflet', 'Observation/witnessed']);
    await system.get('/Patient/gone').expect(200);

    const order = { expungeDeletedResources: true, expungePreviousVersions: true, reason: 'Case 12, asked by Zwerver' };
    const { body: done } = await admin.post(EXPUNGE, given(order)).expect(200);
    expect(valuesOf(done, 'resource')).toEqual(resources);
    expect([valuesOf(listed, 'versions'), valuesOf(done, 'versions')]).toEqual([[12], [12]]);

    const events = await auditor.find('/AuditEvent?_count=200');
    expect(JSON.stringify(events)).not.toMatch(/\/gone/);
    expect(queriesOf(events)).toEqual(
      expect.arrayContaining(
        ['identifier=[erased]%2C111', 'name=[erased]&gender=male', 'nonsense=[erased]', 'name=Blijver'].map(
          (query) => `Patient?${query}`,
        ),
      ),
    );
    expect(events.find(({ outcomeDesc }) => outcomeDesc === 'listed [erased] and a friend').entity).toEqual([
      { what: { reference: 'Patient/other' } },
    ]);
    const [record] = await auditor.find('/AuditEvent?type=destroy');
    expect(record).toMatchObject({ action: 'D', purposeOfEvent: [{ text: 'Case 12, asked by [erased]' }] });
    expect(record.entity[0].detail).toContainEqual({ type: 'resources', valueString: '10' });

    for (const gone of [...resources, 'Patient/gone/_history/1', 'Observation/misfiled/_history/1'])
      await system.get(`/${gone}`).expect(404);
    for (const kept of ['Patient/other', 'Observation/misfiled', 'Observation/witnessed', 'Binary/leaflet'])
      await system.get(`/${kept}`).expect(200);
    await admin.post(EXPUNGE).expect(404);

    const notary = await notaryOf(place);
    const { changes } = await changesAfter(notary.store, 0, 1000);
    expect(changes.flatMap(({ erased }) => erased).filter(({ id }) => id.startsWith('gone'))).toHaveLength(10);
    expect(valuesOf((await auditor.get('/AuditEvent/$verify')).body, 'fault')).toEqual([]);
    expect(await rawOf(place).everything()).not.toMatch(GONE);
  });

  test('an id can be used again after an erasure, but what was erased cannot be put back', async () => {
    const place = fresh();
    const { admin } = await serve(place);
    const [notary, raw] = [await notaryOf(place), rawOf(place)];
    for (const gender of ['male', 'other']) await admin.save(patient({ id: 'gone', gender }));
    const [event] = await raw.find('audit');
    await admin.post(EXPUNGE).expect(200);
    await admin.save(patient({ id: 'gone' }));
    expect(await notary.verify()).toMatchObject({ fault: undefined, versions: 1 });
    await raw.insert('audit', event);
    expect((await notary.verify()).fault).toBe(`AuditEvent/${event.id} was put back after it had been erased`);
  });

  test('writes through another process during an erasure are refused or erased, and verification raises no alarm', async () => {
    const place = fresh();
    const [first, second] = [await serve(place), await serve(place)];
    const subject = ref(await first.system.save(patient({ id: 'gone' })));
    const thread = ref(await first.system.save({ resourceType: 'CommunicationRequest', status: 'active', subject }));
    const resources = [
      observation({ subject }),
      { resourceType: 'Communication', status: 'completed', partOf: [thread] },
    ];
    const statuses = new Set();
    let erasing = true;
    const writing = [...resources, ...resources].map(async (resource) => {
      while (erasing) statuses.add((await second.system.post(`/${resource.resourceType}`, resource)).status);
    });
    const verifying = (async () => {
      while (erasing) expect(valuesOf((await second.auditor.get('/AuditEvent/$verify')).body, 'fault')).toEqual([]);
    })();
    await expect.poll(() => statuses.size).toBe(1);
    await first.admin
      .post(EXPUNGE)
      .expect(200)
      .then(() => (erasing = false));
    await Promise.all([...writing, verifying]);

    expect([...statuses].filter((status) => status !== 409)).toEqual([201, 422]);
    expect(await first.system.find('/_history')).toEqual([]);
  });

  test('a commit that read before the fence conflicts, in a process that has not heard of it', async () => {
    const place = fresh();
    const [{ store }, other] = [await notaryOf(place), await notaryOf(place)];
    const commit = { writes: [], guards: [], epoch: store.erasures.epoch };
    await other.store.erasures.fence();
    await expect(store.commit(commit)).rejects.toThrow(/first/);
    await store.commit({ ...commit, epoch: store.erasures.epoch });
  });

  test.each([0, 1, 2, 3])(
    'an erasure that dies after %i steps is finished by the next server, and recorded once',
    async (steps) => {
      const place = fresh();
      const before = await startServer(place);
      const subject = ref(await before.system.save(patient({ id: 'gone', ...identified('999911120') })));
      await before.system.save(observation({ subject }));
      await before.system.get('/Patient?identifier=999911120&gender=male');
      await before.close();

      const notary = await notaryOf(place);
      const { apply } = notary.store.erasures;
      const die = () => Promise.reject(new Error('died'));
      Object.assign(notary.store.erasures, { finish: die, apply: (step) => (steps-- > 0 ? apply(step) : die()) });
      await expect(new Eraser(notary, parameters).erase({ patient: 'gone', by: ADMIN })).rejects.toThrow('died');

      const { auditor } = await serve(place);
      await expect.poll(async () => (await notary.store.erasures.open()).size, { timeout: 10_000 }).toBe(0);
      const records = await auditor.find('/AuditEvent?type=destroy');
      expect(records.map(({ entity }) => entity[0].detail.map(({ valueString }) => +valueString))).toEqual([
        [2, 2, 2, 1],
      ]);
      expect(await notary.verify()).toMatchObject({ fault: undefined, versions: 0 });
      expect(await rawOf(place).everything()).not.toMatch(GONE);
    },
  );
});

test("Subscriptions go when they are the patient's or watch only them, and not for a namesake", async () => {
  const endpoint = (await startReceiver()).url;
  const { admin, as } = await serve(sqlite.fresh(), { subscriptions: { allowEndpoints: [endpoint] } });
  await admin.save(
    patient({ id: 'gone', name: [{ family: 'Patient', given: ['Quirijn'] }], ...identified('999911120') }),
  );
  await admin.save(patient({ id: 'other' }));
  const subscribe = async (client, criteria) => ref(await client.save(subscription(criteria, endpoint))).reference;
  const byAdmin = (...criteria) => Promise.all(criteria.map((each) => subscribe(admin, each)));
  const going = await byAdmin(
    'Task?patient=gone',
    'Task?owner=Patient%2Fgone',
    'Patient?_id=gone',
    'Patient?identifier=999911120',
  );
  going.push(await subscribe(await as({ user: 'Patient/gone' }), 'Task?status=requested'));
  const staying = await byAdmin(
    'Task?patient=Patient/gone,Patient/other',
    'Task?patient=other',
    'Task?code=gone',
    'Practitioner?given=Quirijn',
  );

  const { body } = await admin.post(EXPUNGE).expect(200);
  expect(valuesOf(body, 'resource').sort()).toEqual(['Patient/gone', ...going].sort());
  expect(valuesOf(body, 'mention')).toEqual([staying[0]]);
});

test('a Task that arrives during an erasure does not take a shared attachment with it', async () => {
  const place = sqlite.fresh();
  const { system } = await serve(place);
  await system.save(patient({ id: 'gone' }));
  await system.save({ resourceType: 'Binary', id: 'leaflet', contentType: 'text/plain', data: 'AAAA' });
  const input = [{ type: { text: 'To read' }, valueAttachment: { url: 'Binary/leaflet' } }];
  await system.save(task({ input }));
  const thread = ref(
    await system.save({
      resourceType: 'CommunicationRequest',
      status: 'active',
      subject: { reference: 'Patient/gone' },
    }),
  );

  const notary = await notaryOf(place);
  const { apply } = notary.store.erasures;
  let late;
  const afterTask = async (step) => (late ??= system.save(task({ input, focus: thread }))).then(() => apply(step));
  Object.assign(notary.store.erasures, { apply: afterTask });
  await new Eraser(notary, parameters).erase({ patient: 'gone', by: ADMIN });
  await system.get(`/Task/${(await late).id}`).expect(404);
  await system.get('/Binary/leaflet').expect(200);
});

test('an erasure waits for a reader of the embedded store, such as a backup, and the server goes on', async () => {
  const place = sqlite.fresh();
  const { admin, auditor } = await serve(place);
  await admin.save(patient({ id: 'gone', ...identified('999911120') }));
  const reader = new Sqlite(embeddedFile(place.data));
  reader.exec('BEGIN; SELECT * FROM versions');
  const erasing = admin.post(EXPUNGE).then(({ status }) => status);
  await expect.poll(() => auditor.find('/AuditEvent?type=destroy'), { timeout: 10_000 }).toHaveLength(1);
  expect(await rawOf(place).find('erasures')).toHaveLength(1);

  reader.close();
  expect([200, 503]).toContain(await erasing);
  await expect.poll(() => rawOf(place).find('erasures'), { timeout: 10_000 }).toEqual([]);
  expect(await rawOf(place).everything()).not.toMatch(GONE);
});

test('only an admin erases, and only by a request that is understood in full', async () => {
  const { admin, system, auditor } = await serve(sqlite.fresh());
  await system.save(patient({ id: 'gone' }));
  for (const client of [system, auditor]) await client.post(EXPUNGE).expect(403);
  await admin.get(EXPUNGE).expect(405);
  const valueless = { resourceType: 'Parameters', parameter: [{ name: 'dryRun' }] };
  for (const body of [
    given({ dryrun: true }),
    given({ dryRun: 'yes' }),
    given({ expungePreviousVersions: false }),
    valueless,
  ]) {
    const { body: outcome } = await admin.post(EXPUNGE, body).set('Prefer', 'handling=lenient').expect(400);
    expect(errorsIn(outcome)).toEqual(['parameter']);
  }
  await system.get('/Patient/gone').expect(200);
});
