// A made-up region that grows by households, so that each person's own record stays the same size.

export const RESOURCES_PER_HOUSEHOLD = 10;

const HOUSEHOLDS_PER_PRACTITIONER = 25;
const START = Date.UTC(2024, 0, 1);
const SYLLABLES = ['ber', 'dam', 'hof', 'jan', 'kam', 'len', 'mol', 'pie', 'ros', 'sen', 'tum', 'vis', 'wou'];

const to = (type, id) => ({ reference: `${type}/${id}` });
const syllable = (n) => SYLLABLES[Math.floor(n) % SYLLABLES.length];
const familyOf = (n) => syllable(n) + syllable(n / 13) + syllable(n / 169);
const practitionerOf = (n) => `gp${Math.floor(n / HOUSEHOLDS_PER_PRACTITIONER)}`;

/** The versions of household `n`: ten resources, one of them in two versions, and ten AuditEvents. */
export function household(n) {
  const subject = to('Patient', `p${n}`);
  const practitioner = to('Practitioner', practitionerOf(n));
  const patient = {
    resourceType: 'Patient',
    id: `p${n}`,
    identifier: [{ system: 'urn:example:patient', value: String(n) }],
    name: [{ family: familyOf(n), given: [syllable(n / 7)] }],
    birthDate: `${1930 + (n % 80)}-0${1 + (n % 9)}-1${n % 10}`,
  };
  const thread = { resourceType: 'CommunicationRequest', id: `r${n}`, subject, recipient: [practitioner] };
  const message = { resourceType: 'Communication', subject, partOf: [to('CommunicationRequest', thread.id)] };
  const task = { resourceType: 'Task', intent: 'order', for: subject, owner: practitioner };
  const resources = [
    patient,
    { resourceType: 'CareTeam', id: `c${n}`, status: 'active', subject, participant: [{ member: practitioner }] },
    { ...thread, status: 'active' },
    ...[0, 1, 2].map((k) => ({ ...message, id: `m${n}-${k}`, status: 'completed' })),
    ...[0, 1, 2, 3].map((k) => ({ ...task, id: `t${n}-${k}`, status: k === 0 ? 'requested' : 'completed' })),
  ];
  const time = START + n * 1000;
  return [
    ...resources.map((resource, k) => stamped(resource, 1, time + k)),
    stamped({ ...patient, active: true }, 2, time + 100),
    ...resources.map((resource, k) => stamped(eventFor(resource, subject, practitioner, time + k), 1, time + k)),
  ];
}

/** What is asked about household `n` and its practitioner. The history of its Patient is the eighth question. */
export const SEARCHES = {
  'Patient by identifier': (n) => `Patient?identifier=urn:example:patient|${n}`,
  'Patient by name prefix': (n) => `Patient?name=${familyOf(n).slice(0, 2 + (n % 5))}`,
  'Task by owner and status': (n) =>
    `Task?owner=Practitioner/${practitionerOf(n)}&status=requested&_sort=-_lastUpdated`,
  'Communication by chain': (n) =>
    `Communication?part-of:CommunicationRequest.recipient=Practitioner/${practitionerOf(n)}`,
  'Patient by _has': (n) => `Patient?_has:CareTeam:patient:participant=Practitioner/${practitionerOf(n)}`,
  'AuditEvent by patient and date': (n) => `AuditEvent?patient=p${n}&date=ge2024-01-01&_sort=-date`,
  'AuditEvent by agent': (n) => `AuditEvent?agent=Practitioner/${practitionerOf(n)}`,
};

function eventFor({ resourceType, id }, patient, who, time) {
  return {
    resourceType: 'AuditEvent',
    id: `e-${id}`,
    type: { system: 'http://terminology.hl7.org/CodeSystem/audit-event-type', code: 'rest' },
    action: 'C',
    recorded: new Date(time).toISOString(),
    outcome: '0',
    agent: [{ who, requestor: true }],
    source: { observer: { display: 'bench' } },
    entity: [{ what: to(resourceType, `${id}/_history/1`) }, { what: patient }],
  };
}

function stamped(resource, number, time) {
  const meta = { versionId: String(number), lastUpdated: new Date(time).toISOString() };
  return { resource: { ...resource, meta }, number, time };
}
