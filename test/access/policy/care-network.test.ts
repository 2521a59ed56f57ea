import { beforeAll, describe, expect, onTestFinished, test, vi } from 'vitest';
import { spawnServer } from '../../support/process.js';
import { bundle, entry, observation, urn } from '../../support/resources.js';
import { idsOf, useServer } from '../../support/server.js';
import { sqlite, stores } from '../../support/stores.js';
import { eventOf } from '../guarded.js';
import { carer, keyOf, labelled, message, onBehalfOf, patient, practitioner, receipt } from '../network.js';
import { saveAll, task, team, thread, to } from '../network.js';

const [ANNA, BRAM, OTTO] = ['anna', 'bram', 'otto'].map((id) => `Practitioner/${id}`);
const [CEES, DIRK] = ['cees', 'dirk'].map((id) => `RelatedPerson/${id}`);
const [PIA, QUIN] = ['pia', 'quin'].map((id) => `Patient/${id}`);

/** Anna, through her clinic, and Bram care for Pia, with Cees and Dirk. Bram and Otto care for Quin. */
const NETWORK = [
  ...['anna', 'bram', 'otto'].map((id) => practitioner(id)),
  ...['pia', 'quin'].map((id) => patient(id)),
  ...['cees', 'dirk'].map((id) => carer(id, PIA)),
  team('clinic', undefined, [ANNA]),
  team('for-pia', PIA, ['CareTeam/clinic', BRAM, CEES, DIRK]),
  team('for-quin', QUIN, [BRAM, OTTO]),
  thread('on-pia', CEES, ['CareTeam/for-pia'], { subject: to(PIA) }),
  thread('on-quin', OTTO, ['CareTeam/for-quin'], { subject: to(QUIN) }),
];

function useNetwork(store = sqlite) {
  const server = useServer(store);
  beforeAll(() => saveAll(server.system, NETWORK));
  return server;
}

describe('what a person writes', () => {
  const server = useNetwork();
  const [ON_PIA, ON_QUIN] = ['CommunicationRequest/on-pia', 'CommunicationRequest/on-quin'];
  const start = (requester, recipients, more?) => thread(undefined, requester, recipients, more);
  const reply = (sender, threads, more?) => message(undefined, sender, threads, more);

  test.each([
    ['a thread to a carer and a team that he cannot read', CEES, start(CEES, [DIRK, 'CareTeam/clinic']), 201],
    ['a thread to his own patient', CEES, start(CEES, [PIA], { subject: to(PIA) }), 201],
    ['a thread to her carer and her team', PIA, start(PIA, [CEES, 'CareTeam/for-pia']), 201],
    ['a thread on behalf of her team', ANNA, start(ANNA, [BRAM], onBehalfOf('CareTeam/clinic')), 201],
    ["a thread on behalf of another's team", BRAM, start(BRAM, [ANNA], onBehalfOf('CareTeam/clinic')), 403],
    ["a thread in another's name", ANNA, start(BRAM, [ANNA]), 403],
    ['a thread about a stranger', ANNA, start(ANNA, [BRAM], { subject: to(QUIN) }), 403],
    ['a thread to a stranger', ANNA, start(ANNA, [OTTO]), 422],
    ['a message', CEES, reply(CEES, [ON_PIA], { recipient: [to(ANNA), to(DIRK)] }), 201],
    ["a message in another's name", CEES, reply(DIRK, [ON_PIA]), 403],
    [
      'a message in the name of her namesake elsewhere',
      ANNA,
      reply(`https://other.example/fhir/${ANNA}`, [ON_PIA]),
      403,
    ],
    ['a message in a hidden thread', ANNA, reply(ANNA, [ON_QUIN]), 403],
    ['a message in an open and a hidden thread', ANNA, reply(ANNA, [ON_PIA, ON_QUIN]), 403],
    ['a message to a teammate and a stranger', ANNA, reply(ANNA, [ON_PIA], { recipient: [to(BRAM), to(OTTO)] }), 403],
    ['a receipt', CEES, receipt(CEES, [ON_PIA]), 201],
    ["another's receipt", CEES, receipt(ANNA, [ON_PIA]), 403],
    ['a receipt with no requestor', CEES, { ...receipt(CEES, []), agent: [{ who: to(CEES), requestor: false }] }, 403],
    ['a task', ANNA, task(undefined, ANNA, PIA), 403],
    ['an observation', ANNA, observation(), 403],
  ])('%s', async (_case, user, resource, status) => {
    await (await server.as({ user })).post(`/${resource.resourceType}`, resource).expect(status);
  });

  test('a thread can come together with its first message', async () => {
    const entries = [
      entry('POST', 'Communication', reply(CEES, [urn(1)])),
      entry('POST', 'CommunicationRequest', start(CEES, [ANNA]), { fullUrl: urn(1) }),
    ];
    await (await server.as({ user: CEES })).post('', bundle('transaction', entries)).expect(200);
  });

  test('nobody adds themselves to a team, or changes their own thread', async () => {
    const cees = await server.as({ user: CEES });
    await cees.put('/CareTeam/for-pia', team('for-pia', QUIN, [CEES])).expect(403);
    await cees.put(`/${ON_PIA}`, thread('on-pia', CEES, [ANNA])).expect(403);
  });

  test('a subscription is for its maker alone', async () => {
    const [anna, bram] = await Promise.all([ANNA, BRAM].map((user) => server.as({ user })));
    const channel = { type: 'rest-hook', endpoint: 'https://app.example/hook' };
    const made = await anna.save({
      resourceType: 'Subscription',
      status: 'off',
      reason: 'x',
      criteria: 'Task?id',
      channel,
    });
    await anna.put(`/${keyOf(made)}`, { ...made, reason: 'y' }).expect(200);
    await bram.put(`/${keyOf(made)}`, { ...made, reason: 'z' }).expect(404);
    expect(await bram.find('/Subscription')).toEqual([]);
  });
});

describe('the trail that a person sees', () => {
  const server = useNetwork();

  async function annaSeesEventOf(user, path) {
    const { id } = await eventOf(server, await (await server.as({ user })).get(path));
    return (await (await server.as({ user: ANNA })).get(`/AuditEvent/${id}`)).status === 200;
  }

  test.each([
    ["a colleague's read of her patient", BRAM, `/${PIA}`, true],
    ["a colleague's read of another patient", BRAM, `/${QUIN}`, false],
    ["a colleague's search that found both", BRAM, '/Patient', false],
    ["a colleague's search that found nothing", BRAM, '/Patient?name=secret', false],
    ["a carer's read of her patient", CEES, `/${PIA}`, false],
  ])('%s', async (_case, user, path, seen) => {
    expect(await annaSeesEventOf(user, path)).toBe(seen);
  });

  test('her own try at a hidden resource, which would show whom it is about', async () => {
    await server.system.save(task('of-bram', BRAM, PIA));
    expect(await annaSeesEventOf(ANNA, '/Task/of-bram')).toBe(false);
  });

  test("a colleague's receipt, only in a thread that she sees", async () => {
    const [anna, bram] = await Promise.all([ANNA, BRAM].map((user) => server.as({ user })));
    const shared = await bram.save(receipt(BRAM, ['CommunicationRequest/on-pia']));
    const other = await bram.save(receipt(BRAM, ['CommunicationRequest/on-quin']));
    expect(idsOf(await anna.find(`/AuditEvent?_id=${shared.id},${other.id}`))).toEqual([shared.id]);
  });
});

describe('roles and labels', () => {
  const server = useNetwork();

  test('an auditor reaches other types only from the trail, and writes nothing', async () => {
    const { auditor } = server;
    await auditor.get(`/${PIA}/_history/1`).expect(200);
    expect(idsOf(await auditor.find('/AuditEvent?patient._id=pia&_include=AuditEvent:patient'))).toContain('pia');
    for (const path of [`/${PIA}`, '/Patient', `/${PIA}/_history`, `/${PIA}/$everything`, `/${PIA}/$validate`]) {
      await auditor.get(path).expect(403);
    }
    const everywhere = [...(await auditor.find('/_history')), ...(await auditor.find('?_id=pia'))];
    expect(everywhere.filter(({ resourceType }) => resourceType !== 'AuditEvent')).toEqual([]);
    await auditor.post('/AuditEvent', receipt(ANNA, [])).expect(403);
  });

  test('breaking the glass shows a stranger, for one request, and marks the event', async () => {
    const anna = await server.as({ user: ANNA });
    const response = await anna.get(`/${QUIN}`).set('Break-The-Glass', 'Unconscious').expect(200);
    const { purposeOfEvent } = await eventOf(server, response);
    expect(purposeOfEvent).toMatchObject([{ coding: [{ code: 'BTG' }], text: 'Unconscious' }]);
    await anna.get(`/${QUIN}`).expect(404);
  });

  test('breaking the glass needs a reason and the role, and allows no write', async () => {
    const [anna, cees] = await Promise.all([ANNA, CEES].map((user) => server.as({ user })));
    await anna.get(`/${QUIN}`).set('Break-The-Glass', '').expect(403);
    await cees.get(`/${QUIN}`).set('Break-The-Glass', 'Curious').expect(403);
    for (const write of [message(undefined, ANNA, ['CommunicationRequest/on-quin']), thread(undefined, ANNA, [OTTO])]) {
      await anna.post(`/${write.resourceType}`, write).set('Break-The-Glass', 'Urgent').expect(403);
    }
  });

  test('a label hides the earlier versions too, also behind broken glass, but not from a system', async () => {
    const otto = await server.as({ user: OTTO });
    await otto.get(`/${QUIN}/_history/1`).expect(200);
    await server.system.save(labelled('V', patient('quin')));
    await otto.get(`/${QUIN}/_history/1`).set('Break-The-Glass', 'Urgent').expect(404);
    await server.system.get(`/${QUIN}`).expect(200);
  });
});

describe.each(stores)('losing access, on $name', (store) => {
  const server = useNetwork(store);
  const ended = { period: { end: '2020-01-01' } };
  const secondProcess = () => spawnServer({ data: server.settings.data, url: server.settings.store });

  test('each change that another process makes bites at the next request', async () => {
    const other = await secondProcess();
    await server.system.save(message('hello', CEES, ['CommunicationRequest/on-pia']));
    const anna = await server.as({ user: ANNA });
    const changes = [
      team('clinic', undefined, [OTTO]),
      team('clinic', undefined, [{ member: to(ANNA), ...ended }]),
      team('clinic', undefined, [ANNA], { status: 'suspended' }),
      team('for-pia', PIA, ['CareTeam/clinic'], ended),
      practitioner('anna', { active: false }),
      thread('on-pia', CEES, [BRAM]),
    ];
    for (const change of changes) {
      await anna.get('/Communication/hello').expect(200);
      await other.system.save(change);
      await anna.get('/Communication/hello').expect(404);
      await other.system.save(NETWORK.find((resource) => keyOf(resource) === keyOf(change)));
    }
  });

  test('an erasure by another process ends what came through the erased team', async () => {
    const other = await secondProcess();
    await saveAll(server.system, [patient('rik'), team('for-rik', 'Patient/rik', [ANNA, OTTO])]);
    const anna = await server.as({ user: ANNA });
    await anna.get(`/${OTTO}`).expect(200);
    await other.admin.post('/Patient/rik/$expunge').expect(200);
    await anna.get(`/${OTTO}`).expect(404);
  });

  test('a participation ends at its time, without any write', async () => {
    const end = Date.now() + 600_000;
    const otto = await server.as({ user: OTTO });
    await server.system.save(team('cover', PIA, [{ member: to(OTTO), period: { end: new Date(end).toISOString() } }]));
    await otto.get(`/${PIA}`).expect(200);
    vi.useFakeTimers({ toFake: ['Date'], now: end + 1, shouldAdvanceTime: true });
    onTestFinished(() => void vi.useRealTimers());
    await otto.get(`/${PIA}`).expect(404);
  });
});
