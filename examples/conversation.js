// A whole OZO conversation, each person under their own token: node examples/conversation.js (after npm run build).
// It starts a server of its own on loopback, with made-up people, and removes it afterwards.
import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { createServer as createListener } from 'node:http';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { createServer } from 'careledger';
import { Client } from 'fhir-kit-client';

const CLI = fileURLToPath(new URL('../dist/cli/main.js', import.meta.url));

async function listening() {
  const listener = createListener().listen(0, '127.0.0.1');
  await once(listener, 'listening');
  return { listener, url: `http://127.0.0.1:${listener.address().port}` };
}

const data = mkdtempSync(join(tmpdir(), 'careledger-'));
const [api, inbox] = [await listening(), await listening()];
const baseUrl = `${api.url}/fhir`;
const server = await createServer({ data, baseUrl, guide: 'ozo', subscriptions: { allowEndpoints: [inbox.url] } });
api.listener.on('request', server.app);
inbox.listener.on('request', (request, response) => response.end(() => inbox.listener.emit(request.url)));

function clientFor(...holder) {
  const bearerToken = execFileSync(process.execPath, [CLI, 'token', ...holder, '--data', data], { encoding: 'utf8' });
  return new Client({ baseUrl, bearerToken: bearerToken.trim() });
}

const ref = ({ resourceType, id }) => ({ reference: `${resourceType}/${id}`, type: resourceType });
const create = (client, body) => client.create({ resourceType: body.resourceType, body });
const search = async (client, resourceType, searchParams) =>
  ((await client.search({ resourceType, searchParams })).entry ?? []).map(({ resource }) => resource);

// A system sets up the care network.
const system = clientFor('--role', 'system');
const name = (family) => [{ family }];
const patient = await create(system, {
  resourceType: 'Patient',
  name: name('Example'),
  gender: 'male',
  birthDate: '1941',
});
const nurse = await create(system, { resourceType: 'Practitioner', active: true, name: name('Nurse') });
const carer = await create(system, {
  resourceType: 'RelatedPerson',
  active: true,
  name: name('Carer'),
  patient: ref(patient),
  relationship: [{ coding: [{ system: 'http://terminology.hl7.org/CodeSystem/v3-RoleCode', code: 'DAUC' }] }],
});
const participant = [nurse, carer].map((member) => ({ member: ref(member) }));
const team = await create(system, { resourceType: 'CareTeam', status: 'active', subject: ref(patient), participant });

/** What one person's app does. */
async function appOf(person) {
  const client = clientFor('--user', ref(person).reference);
  const unread = { owner: ref(person).reference, status: 'requested' };
  await create(client, {
    resourceType: 'Subscription',
    status: 'requested',
    reason: 'Unread messages',
    criteria: `Task?${new URLSearchParams(unread)}`,
    channel: { type: 'rest-hook', endpoint: `${inbox.url}/${person.id}` },
  });
  return {
    client,
    notified: () => once(inbox.listener, `/${person.id}`, { signal: AbortSignal.timeout(30_000) }),
    unread: () => search(client, 'Task', unread),
    /** Pulls what a Task is about, and posts the receipt that marks it read. */
    async read({ basedOn: [thread], focus }) {
      const { payload } = await client.resolve({ reference: (focus ?? thread).reference });
      await create(client, {
        resourceType: 'AuditEvent',
        type: { system: 'http://terminology.hl7.org/CodeSystem/audit-event-type', code: 'rest' },
        action: 'R',
        outcome: '0',
        recorded: new Date().toISOString(),
        agent: [{ who: ref(person), requestor: true }],
        source: {
          observer: { type: 'Device', display: 'The example app' },
          type: [{ system: 'http://terminology.hl7.org/CodeSystem/security-source-type', code: '4' }],
        },
        entity: [thread, focus].filter(Boolean).map((what) => ({ what })),
      });
      return payload[0].contentString;
    },
  };
}

try {
  const [carerApp, nurseApp] = [await appOf(carer), await appOf(nurse)];

  const nurseNotified = nurseApp.notified();
  const thread = await create(carerApp.client, {
    resourceType: 'CommunicationRequest',
    status: 'active',
    subject: ref(patient),
    requester: ref(carer),
    recipient: [ref(team)],
    payload: [{ contentString: 'Could the visit move to Thursday?' }],
  });
  console.log('The carer opens a thread.');

  await nurseNotified;
  const [question] = await nurseApp.unread();
  console.log(`The nurse is notified, and reads: ${await nurseApp.read(question)}`);

  const carerNotified = carerApp.notified();
  await create(nurseApp.client, {
    resourceType: 'Communication',
    status: 'completed',
    partOf: [ref(thread)],
    sender: ref(nurse),
    payload: [{ contentString: 'Thursday at ten is fine.' }],
  });

  await carerNotified;
  const [answer] = await carerApp.unread();
  console.log(`The carer is notified, and reads: ${await carerApp.read(answer)}`);
  console.log(
    `Unread: ${(await carerApp.unread()).length} for the carer, ${(await nurseApp.unread()).length} for the nurse.`,
  );
} finally {
  for (const { listener } of [api, inbox]) listener.close().closeAllConnections();
  await server.close();
  rmSync(data, { recursive: true });
}
