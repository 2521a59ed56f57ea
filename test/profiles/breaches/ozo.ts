import { breach, missing, reference, repeated, tooMany, wrongTarget } from '../breach.js';
import { example } from '../example.js';

const TERMINOLOGY = 'http://terminology.hl7.org/CodeSystem';

/** OZO wants both `reference` and `type` in most references. */
function typedReference(path, wrongType) {
  return [...missing(`${path}.reference`, `${path}.type`), wrongTarget(path, wrongType)];
}

const name = missing('name', 'name[0].family');

const relatedPerson = [
  ...name,
  ...missing('active', 'relationship', 'relationship[0].coding[0].system', 'relationship[0].coding[0].code'),
  breach('cardinality', 'relationship[0]', { text: 'daughter' }, 'relationship[0].coding'),
  ...typedReference('patient', 'Group'),
];

const participants = [
  ...missing('status', 'participant', 'participant[0].member'),
  ...typedReference('participant[0].onBehalfOf', 'Patient'),
];

const payload = breach('type', 'payload[0]', { contentReference: reference('Media') }, 'payload[0].content');

const auditEvent = [
  ...missing('action', 'outcome', 'agent[0].who', 'source.type'),
  wrongTarget('agent[0].who', 'Patient'),
  breach('binding', 'type', { system: `${TERMINOLOGY}/iso-21089-lifecycle`, code: 'access' }),
  breach('ozo-trace-id-format', 'extension[0].valueString', 'abc123', 'extension[0].value'),
  breach('ozo-span-id-format', 'extension[1].valueString', 'z'.repeat(16), 'extension[1].value'),
  ...example('ozo/audit-event').extension.flatMap(({ url }, index) => [
    repeated(example('ozo/audit-event'), 'extension', index),
    breach('type', `extension[${index}]`, { url, valueBoolean: true }, `extension[${index}].value`),
  ]),
];

export const ozo = {
  'ozo/patient': [...name, ...missing('gender', 'birthDate', 'telecom[0].system', 'telecom[0].value')],
  'ozo/practitioner': [...name, ...missing('active')],
  'ozo/organization': missing('name'),
  'ozo/related-person': relatedPerson,
  'ozo/related-person-0.1.0': [
    ...relatedPerson,
    ...missing('identifier', 'identifier[0].value', 'identifier[1].value', 'identifier[2].value'),
    breach('slice-cardinality', 'identifier[0].system', 'https://example.org/people', 'identifier'),
    ...[0, 1, 2].map((index) => repeated(example('ozo/related-person-0.1.0'), 'identifier', index)),
  ],
  'ozo/care-team': [
    ...participants,
    ...missing('subject'),
    ...typedReference('subject', 'Group'),
    ...typedReference('participant[1].member', 'Organization'),
  ],
  'ozo/organizational-care-team': [
    ...participants,
    ...missing('name', 'managingOrganization'),
    ...tooMany({
      subject: reference('Patient'),
      managingOrganization: [reference('Organization'), reference('Organization')],
    }),
    ...typedReference('participant[0].member', 'RelatedPerson'),
    ...typedReference('managingOrganization[0]', 'Patient'),
  ],
  'ozo/communication-request': [
    ...missing('subject', 'requester', 'recipient'),
    ...typedReference('subject', 'Group'),
    ...typedReference('requester', 'Organization'),
    ...typedReference('sender', 'Device'),
    ...typedReference('recipient[0]', 'Patient'),
    payload,
    repeated(example('ozo/communication-request'), 'extension', 0),
    breach('reference-type', 'extension[0].valueReference', reference('Organization'), 'extension[0].value'),
  ],
  'ozo/communication': [
    ...missing('partOf', 'sender', 'payload'),
    ...typedReference('partOf[0]', 'Communication'),
    ...typedReference('sender', 'Organization'),
    breach('reference-type', 'recipient', [reference('Patient')], 'recipient[0]'),
    payload,
  ],
  'ozo/task': [
    ...missing('for', 'owner', 'owner.reference'),
    ...typedReference('for', 'Group'),
    wrongTarget('basedOn[0]', 'ServiceRequest'),
    wrongTarget('focus', 'CommunicationRequest'),
    wrongTarget('owner', 'Patient'),
    breach('reference-type', 'owner', { reference: 'CareTeam/team-1' }),
  ],
  'ozo/audit-event': auditEvent,
  'ozo/audit-event-0.5.1': [
    ...auditEvent,
    ...missing('entity[0].what'),
    wrongTarget('source.observer', 'Organization'),
  ],
};
