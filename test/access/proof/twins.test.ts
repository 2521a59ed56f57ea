// Two servers differ only in resources that a caller cannot see. Every route must give that caller the same answer on both.
import { randomUUID } from 'node:crypto';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import supertest from 'supertest';
import { afterAll, beforeAll, describe, expect, inject, test, vi } from 'vitest';
import { subscription } from '../../support/receiver.js';
import { bundle, entry, observation } from '../../support/resources.js';
import { nextOf, startServer } from '../../support/server.js';
import { sqlite } from '../../support/stores.js';
import { SYSTEM, startGuarded } from '../guarded.js';
import { carer, exportedBy, keyOf, labelled, message, patient, practitioner, receipt } from '../network.js';
import { saveAll, task, team, thread, to } from '../network.js';

const [ANNA, CEES, PIA] = ['Practitioner/anna', 'RelatedPerson/cees', 'Patient/pia'];
const [OTTO, QUIN] = ['Practitioner/otto', 'Patient/quin'];
const COLOURS = 'https://example.org/colours';

const list = (id, subject, items) => ({
  resourceType: 'List',
  id,
  status: 'current',
  mode: 'working',
  subject: to(subject),
  entry: items.map((item) => ({ item: to(item) })),
});

/** Some of these refer to what is hidden. */
const SEEN = [
  practitioner('anna'),
  patient('pia', { generalPractitioner: [to(OTTO)], link: [{ other: to('RelatedPerson/dirk'), type: 'seealso' }] }),
  carer('cees', PIA),
  team('ours', PIA, [ANNA, CEES]),
  thread('ours', CEES, ['CareTeam/ours', PIA], { subject: to(PIA), about: [to('Binary/theirs')] }),
  task('first', ANNA, PIA, { partOf: [to('Task/theirs')], code: { coding: [{ system: COLOURS, code: 'red' }] } }),
  task('second', CEES, PIA, { partOf: [to('Task/theirs/_history/1')] }),
  list('ours', PIA, ['Task/first', 'Task/theirs']),
];

/** And some of these to what is seen. */
const HIDDEN = [
  practitioner('otto'),
  patient('quin'),
  carer('dirk', QUIN),
  team('theirs', QUIN, [OTTO]),
  thread('theirs', OTTO, ['CareTeam/theirs'], { subject: to(QUIN) }),
  message('theirs', OTTO, ['CommunicationRequest/theirs']),
  task('theirs', OTTO, QUIN, { partOf: [to('Task/first')] }),
  observation({ id: 'theirs', subject: to(QUIN), focus: [to('Task/first')] }),
  list('theirs', QUIN, ['Task/first', 'Task/second']),
  { resourceType: 'Binary', id: 'theirs', contentType: 'text/plain', data: btoa('x'), securityContext: to(QUIN) },
  { ...subscription('Task?id', 'https://app.example/hook', {}, { status: 'off' }), id: 'theirs' },
  {
    resourceType: 'ValueSet',
    id: 'theirs',
    url: `${COLOURS}/warm`,
    status: 'active',
    compose: { include: [{ system: COLOURS, concept: [{ code: 'red' }] }] },
  },
];

const TYPES = [...new Set(HIDDEN.map(({ resourceType }) => resourceType))];

const READS = [
  ...HIDDEN.flatMap((hidden) =>
    ['', '/_history', '/_history/1', '/$meta', '/$validate'].map((end) => keyOf(hidden) + end),
  ),
  ...['Patient/quin/$everything', 'Patient/pia/$everything?_count=2', 'Patient/quin/*', 'Practitioner/otto/CareTeam'],
  ...['$export', '$export?_type=Task,Binary', 'Patient/$export', '_history?_count=3', 'Task/_history?_count=1'],
  ...['Task?_list=theirs', 'Task?_list=ours', 'Task?_include=*&_revinclude:iterate=*', 'Task/first/$validate'],
  ...['Task?_sort=-_id&_count=1&_total=accurate', 'Task?part-of.status=requested', 'Task/theirs?_format=xml'],
  ...[`Task?code:in=${COLOURS}/warm`, 'Task?code:not-in=ValueSet/theirs', `ValueSet?url=${COLOURS}/warm`],
  ...['ValueSet/theirs/$expand', `ValueSet/$validate-code?url=${COLOURS}/warm&system=${COLOURS}&code=red`],
  ...[
    'AuditEvent?_summary=count',
    'AuditEvent/$activity?edges=2000,2999',
    'AuditEvent/$verify',
    'AuditEvent/$checkpoint',
  ],
];

const tagging = { resourceType: 'Parameters', parameter: [{ name: 'meta', valueMeta: { tag: [{ code: 'x' }] } }] };
const reword = JSON.stringify([{ op: 'add', path: '/language', value: 'nl' }]);

/** What differs between any two servers: times, random ids and signatures. */
const INCIDENTAL = /\d{4}-\d\d-\d\dT[\d:.]+Z|[0-9a-f]{8}-[0-9a-f-]{27}|(?<=_cursor=)[\w.%-]+/g;

async function answersTo(client, { origin }, me) {
  const answers = [];
  const kickOffs = [];
  const note = (answer) => answers.push(answer.replaceAll(origin, '').replace(INCIDENTAL, '…'));
  async function ask(request) {
    const response = await request;
    const { status, headers, text, body } = response;
    note(`${request.method} ${request.url} ${status} ${headers.etag} ${text ?? body}`);
    if (status === 202) kickOffs.push(response);
    if (body.link && nextOf(body)) await ask(client.get(nextOf(body)));
  }

  for (const path of READS) await ask(client.get(`/${path}`));
  await ask(client.get('/Binary/theirs').accept('text/plain'));
  await ask(client.head('/Task/theirs').set('If-None-Match', 'W/"1"'));
  await ask(supertest(origin).get('/events?wait=0').auth(client.token, { type: 'bearer' }));
  await ask(client.post('/Patient/quin/$expunge?dryRun=true'));
  for (const hidden of HIDDEN) {
    await ask(client.put(`/${keyOf(hidden)}`, hidden).set('If-Match', 'W/"7"'));
    await ask(
      client
        .patch(`/${keyOf(hidden)}`)
        .type('application/json-patch+json')
        .send(reword),
    );
    await ask(
      client.patch(`/${hidden.resourceType}?_id=${hidden.id}`).type('application/json-patch+json').send(reword),
    );
    await ask(client.post(`/${keyOf(hidden)}/$meta-add`, tagging));
    await ask(client.delete(`/${keyOf(hidden)}`));
    await ask(client.post('/AuditEvent', receipt(me, [keyOf(hidden), `${keyOf(hidden)}/_history/1`])));
  }
  const conditional = thread(undefined, me, ['Practitioner?_id=otto'], { subject: to(PIA) });
  await ask(client.post('', bundle('transaction', [entry('POST', 'CommunicationRequest', conditional)])));
  const watching = subscription(`Task?code:in=${COLOURS}/warm`, 'https://app.example/hook');
  await ask(client.post('/Subscription/$validate', watching));
  for (const kickOff of kickOffs) note(`exported ${JSON.stringify(await exportedBy(client, kickOff))}`);
  return answers;
}

/** The shipped policy, and a role that may do almost anything but is cleared for no label. */
function policyWithClerk() {
  const clerk = {
    may: [{ actions: ['*'], types: TYPES }],
    mayNot: ['$expunge'],
    reads: Object.fromEntries(TYPES.map((type) => [type, type])),
    writes: { all: { search: '*' } },
  };
  const file = join(inject('scratch'), `${randomUUID()}.yaml`);
  const shipped = readFileSync(new URL('../../../conformance/policies/care-network.yaml', import.meta.url), 'utf8');
  writeFileSync(file, `${shipped}\n  clerk: ${JSON.stringify(clerk)}\n`);
  return file;
}

async function serverWith(...batches) {
  const place = sqlite.fresh();
  // All in one millisecond, so that both servers put them in the same order.
  vi.setSystemTime(Date.now());
  const lenient = await startServer(place, { validation: { references: 'off' } });
  for (const resources of batches) await saveAll(lenient.system, resources);
  await lenient.close();
  vi.useRealTimers();
  const roles = [{ role: 'admin', claim: 'system_id' }];
  return startGuarded(() => ({ policy: policyWithClerk(), roles }), place);
}

describe.each([
  [
    'in another network',
    HIDDEN,
    [
      ['a practitioner', ANNA, (server) => server.as({ user: ANNA })],
      ['a carer', CEES, (server) => server.as({ user: CEES })],
      ['a patient', PIA, (server) => server.as({ user: PIA })],
      [
        'an admin with a patient/ scope',
        ANNA,
        (server) => server.holding({ ...SYSTEM, scope: 'ozo patient/*.*', patient: 'pia' }),
      ],
    ],
  ],
  [
    'labelled',
    HIDDEN.map((resource) => labelled('R', resource)),
    [['a role without clearance', ANNA, (server) => server.as({ role: 'clerk' })]],
  ],
])('resources that are %s', (_how, hidden, callers) => {
  const twins = [];
  beforeAll(async () => void twins.push(await serverWith(SEEN), await serverWith(SEEN, hidden)));
  afterAll(() => Promise.all(twins.map(({ close }) => close())));

  test.each(callers)('change no answer to %s', async (_who, me, clientAt) => {
    const [without, withHidden] = await Promise.all(
      twins.map(async (twin) => answersTo(await clientAt(twin), twin, me)),
    );
    expect(withHidden).toEqual(without);
    expect(without).toContainEqual(expect.stringMatching(/^exported .*"id":"pia"/));
  });
});
