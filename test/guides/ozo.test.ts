import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import { beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { bundle, entry, example, urn } from '../support/resources.js';
import { startServer, useServer } from '../support/server.js';
import { stores } from '../support/stores.js';

const to = (reference) => ({ reference, type: reference.split('/')[0] });
const nurse = (id) => `Practitioner/${id}`;
const [PATIENT, CARER] = ['Patient/patient-1', 'RelatedPerson/carer-1'];
const SENDER_TEAM = 'http://ozoverbindzorg.nl/fhir/StructureDefinition/ozo-sender-careteam';

const team = (id, members, more = { subject: to(PATIENT) }) => ({
  resourceType: 'CareTeam',
  id,
  status: 'active',
  participant: members.map((member) => ({ member: to(member) })),
  ...more,
});
const department = (id, members) =>
  team(id, members, { name: id, managingOrganization: [to(`Organization/${example('ozo/organization').id}`)] });
const thread = (requester, recipients, more = {}) => ({
  resourceType: 'CommunicationRequest',
  status: 'active',
  subject: to(PATIENT),
  requester: to(requester),
  recipient: recipients.map(to),
  ...more,
});
const message = (reference, sender, id?) => ({
  resourceType: 'Communication',
  id,
  partOf: [{ reference, type: 'CommunicationRequest' }],
  sender: to(sender),
  payload: [{ contentString: 'text' }],
});

describe.each(stores)("OZO's messaging on $name", (store) => {
  const server = useServer(store, { guide: 'ozo' });
  const open = async (...args) => `CommunicationRequest/${(await server.system.save(thread(...args))).id}`;
  const send = (...args) => server.system.save(message(...args));

  /** Each Task of a thread as `owner status focus`. */
  async function markers(reference) {
    const tasks = await server.system.find(`/Task?based-on=${reference}`);
    const idIn = (element) => element?.reference.split('/')[1].replace('carer-1', 'anna') ?? '-';
    return tasks
      .map(({ owner, status, focus }) => `${idIn(owner)} ${status === 'completed' ? 'read' : 'unread'} ${idIn(focus)}`)
      .sort();
  }

  async function postReceipt(reader, ...named) {
    const event = { ...example('ozo/audit-event'), id: undefined };
    const receipt = {
      ...event,
      action: 'R',
      agent: [{ who: to(reader), requestor: true }],
      entity: named.map((what) => ({ what: { reference: what } })),
    };
    await (await server.as({ user: reader })).save(receipt);
  }

  beforeAll(async () => {
    const resources = [
      ...['patient', 'related-person', 'organization'].map((name) => example(`ozo/${name}`)),
      ...['a', 'b', 'c', 'd'].map((id) => ({ resourceType: 'Practitioner', id, active: true, name: [{ family: id }] })),
      department('pharmacy', ['a', 'b'].map(nurse)),
      department('clinic', ['c', 'd'].map(nurse)),
      team('family', [CARER, PATIENT, nurse('c'), 'CareTeam/pharmacy']),
    ];
    for (const resource of resources) await server.system.save(resource);
  });

  test('a thread gives each person a Task, with teams flattened and without the patient', async () => {
    const carer = await server.as({ user: CARER });
    const { body, headers } = await carer.post('/CommunicationRequest', thread(CARER, ['CareTeam/family'])).expect(201);
    const reference = `CommunicationRequest/${body.id}`;
    expect(await markers(reference)).toEqual(['a unread -', 'anna read -', 'b unread -', 'c unread -']);

    const [task] = await carer.find(`/Task?based-on=${reference}`);
    expect(task).toMatchObject({
      meta: { profile: example('ozo/task').meta.profile },
      intent: 'order',
      for: to(PATIENT),
    });
    const [event] = await server.auditor.find(`/AuditEvent?entity=Task/${task.id}&action=C`);
    expect(event.extension[0].valueString).toBe(headers['x-trace-id']);
  });

  test('a message is unread for all but its sender, until a receipt says otherwise', async () => {
    const reference = await open(CARER, ['CareTeam/family']);
    expect((await send(reference, nurse('a'), 'm1')).status).toBe('preparation');
    const afterSending = ['a read m1', 'anna unread m1', 'b unread m1', 'c unread m1'];
    expect(await markers(reference)).toEqual(afterSending);

    await (await server.as({ user: CARER })).get('/Communication/m1').expect(200);
    await postReceipt(CARER, reference);
    expect(await markers(reference)).toEqual(afterSending);
    await postReceipt(CARER, reference, 'Communication/m1/_history/1');
    expect(await markers(reference)).toEqual(['a read m1', 'anna read m1', 'b unread m1', 'c unread m1']);

    await server.system.save({ ...message(reference, nurse('a'), 'm1'), status: 'completed' });
    expect(await markers(reference)).toContain('anna read m1');
  });

  test('between teams, a team writes and reads as one', async () => {
    const extension = [{ url: SENDER_TEAM, valueReference: to('CareTeam/pharmacy') }];
    const reference = await open(nurse('a'), ['CareTeam/clinic'], { extension });
    expect(await markers(reference)).toEqual(['a read -', 'b unread -', 'c unread -', 'd unread -']);
    await send(reference, nurse('c'), 'm2');
    expect(await markers(reference)).toEqual(['a unread m2', 'b unread m2', 'c read m2', 'd read m2']);
    await postReceipt(nurse('b'), reference, 'Communication/m2');
    expect(await markers(reference)).toEqual(['a read m2', 'b read m2', 'c read m2', 'd read m2']);
  });

  test('a new member gets a Task for the threads of the team, and of the teams around it', async () => {
    await server.system.save(department('inner', [nurse('a')]));
    await server.system.save(team('outer', ['CareTeam/inner']));
    const [direct, nested] = [await open(CARER, ['CareTeam/inner']), await open(CARER, ['CareTeam/outer'])];
    await send(nested, CARER, 'm3');
    await server.system.save(department('inner', ['a', 'd'].map(nurse)));
    expect(await markers(direct)).toEqual(['a unread -', 'anna read -', 'd unread -']);
    expect(await markers(nested)).toEqual(['a unread m3', 'anna read m3', 'd unread m3']);
  });

  test('teams that contain each other are gone through once', async () => {
    const entries = [
      ['x', 'y', 'a'],
      ['y', 'x', 'b'],
    ].map(([id, other, member]) => entry('PUT', `CareTeam/${id}`, team(id, [`CareTeam/${other}`, nurse(member)])));
    await server.system.post('/', bundle('transaction', entries)).expect(200);
    expect(await markers(await open(CARER, ['CareTeam/x']))).toEqual(['a unread -', 'anna read -', 'b unread -']);
  });

  test('after a retraction the Tasks follow the newest remaining message', async () => {
    const reference = await open(CARER, ['a', 'c'].map(nurse));
    const first = await send(reference, CARER, 'm4');
    const second = await send(reference, nurse('a'), 'm5');
    await server.system.save({ ...second, status: 'entered-in-error' });
    expect(await markers(reference)).toEqual(['a unread m4', 'anna read m4', 'c unread m4']);
    await server.system.save({ ...first, status: 'entered-in-error' });
    expect(await markers(reference)).toEqual(['a unread -', 'anna read -', 'c unread -']);
  });

  test('a thread and its first message in one transaction give each Task one version', async () => {
    const entries = [
      entry('POST', 'Communication', message(urn(1), nurse('a'))),
      entry('POST', 'CommunicationRequest', thread(CARER, [nurse('a')]), { fullUrl: urn(1) }),
    ];
    const { body } = await server.system.post('/', bundle('transaction', entries)).expect(200);
    const tasks = await server.system.find(`/Task?based-on=${body.entry[1].response.location.split('/_history')[0]}`);
    expect(tasks.map(({ meta, status }) => `${meta.versionId} ${status}`).sort()).toEqual([
      '1 completed',
      '1 requested',
    ]);
  });

  test('simultaneous messages leave each participant exactly one Task, all about one message', async () => {
    await server.system.save(department('late', [nurse('a')]));
    const reference = await open(CARER, ['CareTeam/late'], { status: 'completed' });
    await Promise.all(Array.from({ length: 30 }, (_, at) => send(reference, at % 2 ? CARER : nurse('a'))));
    const found = (await markers(reference)).map((marker) => marker.split(' '));
    expect(found.map(([owner]) => owner)).toEqual(['a', 'anna']);
    expect(found[0][2]).toBe(found[1][2]);
    expect(found.map(([, status]) => status).sort()).toEqual(['read', 'unread']);
  });
});

test('without the guide, a thread makes no Tasks', async () => {
  const server = await startServer(stores[0].fresh());
  onTestFinished(server.close);
  for (const name of ['patient', 'related-person']) await server.system.save(example(`ozo/${name}`));
  await server.system.save(thread(CARER, [CARER]));
  expect(await server.system.find('/Task')).toEqual([]);
});

test('the example plays a whole conversation', async () => {
  const { stdout } = await promisify(execFile)(process.execPath, ['examples/conversation.js']);
  expect(stdout).toContain('The carer is notified, and reads: Thursday at ten is fine.');
  expect(stdout).toContain('Unread: 0 for the carer, 0 for the nurse.');
});
