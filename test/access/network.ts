// The smallest valid resources of a care network. References are given as `Type/id`.
import { setTimeout as sleep } from 'node:timers/promises';
import { auditEvent, bundle, entry } from '../support/resources.js';

const CONFIDENTIALITY = 'http://terminology.hl7.org/CodeSystem/v3-Confidentiality';
const SENDER_TEAM = 'http://ozoverbindzorg.nl/fhir/StructureDefinition/ozo-sender-careteam';

export const to = (reference) => ({ reference });
export const keyOf = ({ resourceType, id }) => `${resourceType}/${id}`;

const some = (references, item = to) => (references.length > 0 ? references.map((each) => item(each)) : undefined);

export const labelled = (code, resource) => ({ ...resource, meta: { security: [{ system: CONFIDENTIALITY, code }] } });

export const patient = (id, more = {}) => ({ resourceType: 'Patient', id, ...more });

export const practitioner = (id, more = {}) => ({ resourceType: 'Practitioner', id, ...more });

export const carer = (id, of, more = {}) => ({ resourceType: 'RelatedPerson', id, patient: to(of), ...more });

/** A member is a reference, or a whole participant. */
export const team = (id, subject, members, more = {}) => ({
  resourceType: 'CareTeam',
  id,
  status: 'active',
  subject: subject && to(subject),
  participant: some(members, (member) => (typeof member === 'string' ? { member: to(member) } : member)),
  ...more,
});

export const thread = (id, requester, recipients, more = {}) => ({
  resourceType: 'CommunicationRequest',
  id,
  status: 'active',
  requester: to(requester),
  recipient: some(recipients),
  ...more,
});

export const onBehalfOf = (reference) => ({ extension: [{ url: SENDER_TEAM, valueReference: to(reference) }] });

export const message = (id, sender, threads, more = {}) => ({
  resourceType: 'Communication',
  id,
  status: 'completed',
  sender: to(sender),
  partOf: some(threads),
  ...more,
});

export const task = (id, owner, subject, more = {}) => ({
  resourceType: 'Task',
  id,
  status: 'requested',
  intent: 'order',
  owner: to(owner),
  for: to(subject),
  ...more,
});

export const receipt = (reader, entities) =>
  auditEvent({
    action: 'R',
    outcome: '0',
    agent: [{ who: to(reader), requestor: true }],
    entity: some(entities, (reference) => ({ what: to(reference) })),
  });

/** Stores them all in one transaction, each under its own id. */
export async function saveAll(client, resources) {
  const entries = resources.map((resource) => entry('PUT', keyOf(resource), resource));
  await client.post('', bundle('transaction', entries)).expect(200);
}

/** Follows the answer to an `$export` until the export is complete, and gives the resources in its files. */
export async function exportedBy(client, kickOff) {
  const { status, headers, body } = await client.get(kickOff.headers['content-location']);
  if (status === 202) return sleep(1000 * Number(headers['retry-after'])).then(() => exportedBy(client, kickOff));
  const files = await Promise.all(body.output.map(({ url }) => client.get(url).expect(200)));
  return files.flatMap(({ text }) => text.trimEnd().split('\n')).map((line) => JSON.parse(line));
}
