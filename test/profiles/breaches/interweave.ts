import { breach, concept, decorated, missing, reference, repeated, tooMany, wrongTarget } from '../breach.js';
import { example } from '../example.js';

const TERMINOLOGY = 'http://terminology.hl7.org/CodeSystem';
const ADDITIONAL_ROLES = 'https://fhir.hl7.org.uk/CodeSystem/UKCore-AdditionalPersonRelationshipRole';

const person = example('interweave/related-person');
const assessment = example('interweave/social-care-assessment');
const elsewhere = concept('https://example.org/codes', 'other', 'Other');

function fullCoding(path) {
  return missing(`${path}.system`, `${path}.code`, `${path}.display`);
}

/** The tags and the local identifier, which every Interweave profile constrains alike. */
function shared(instance) {
  return [
    ...[0, 1].flatMap((index) => [
      ...missing(`meta.tag[${index}].code`, `meta.tag[${index}].display`),
      repeated(instance, 'meta.tag', index),
    ]),
    ...missing('identifier[0].value'),
    ...tooMany({ 'identifier[0].period': { start: '2024' } }),
    repeated(instance, 'identifier', 0),
  ];
}

const sharedInR4 = [
  ...decorated('meta', 'meta.tag[0]', 'meta.tag[1]', 'identifier[0]'),
  ...tooMany({ 'meta.tag[0].version': '1', 'meta.tag[1].version': '1' }),
  wrongTarget('identifier[0].assigner', 'Patient'),
];

function relatedPerson(instance) {
  const role = 'extension[0].extension';
  return [
    ...shared(instance),
    ...missing('active', 'patient.reference', 'patient.display', 'relationship'),
    ...missing('name', 'name[0].family', 'name[0].given', 'telecom[0].system', 'telecom[0].value'),
    ...fullCoding('relationship[0].coding[0]'),
    ...tooMany({ photo: [{ title: 'Portrait' }], relationship: [...person.relationship, ...person.relationship] }),
    wrongTarget('patient', 'Group'),
    breach('binding', 'relationship[0]', elsewhere),
    breach('slice-cardinality', `${role}[0]`, undefined, role),
    repeated(instance, role, 0),
    repeated(instance, role, 1),
    breach('binding', `${role}[0].valueCodeableConcept`, elsewhere, `${role}[0].value`),
    breach('type', `${role}[1]`, { url: 'supportRolePeriod', valueDate: '2024' }, `${role}[1].value`),
  ];
}

const text = { text: 'Something' };

const notInAnAssessment = tooMany({
  instantiatesCanonical: 'https://example.org/fhir/ActivityDefinition/assess',
  instantiatesUri: 'https://example.org/assess',
  groupIdentifier: { value: '1' },
  partOf: [reference('Task')],
  statusReason: text,
  businessStatus: text,
  priority: 'routine',
  focus: reference('Patient'),
  requester: reference('Patient'),
  performerType: [text],
  location: reference('Location'),
  reasonCode: text,
  reasonReference: reference('Condition'),
  insurance: [reference('Coverage')],
  note: [text],
  relevantHistory: [reference('Provenance')],
  restriction: { repetitions: 1 },
  input: [{ type: text, valueString: 'Something' }],
});

export const interweave = {
  'interweave/related-person': [
    ...relatedPerson(person),
    ...sharedInR4,
    ...decorated('patient', 'relationship[0]', 'relationship[0].coding[0]', 'name[0]', 'telecom[0]'),
    ...decorated('communication[0]'),
    ...tooMany({ 'patient.type': 'Patient' }),
    breach('cardinality', 'telecom[0]._system', { id: 'a' }, 'telecom[0].system.id'),
    breach('binding', 'relationship[0]', concept(`${TERMINOLOGY}/v2-0131`, 'O', 'Other')),
  ],
  'interweave/related-person-stu3': [
    ...relatedPerson(example('interweave/related-person-stu3')),
    breach('binding', 'relationship[0]', concept(ADDITIONAL_ROLES, 'Carer', 'Carer of patient')),
  ],
  'interweave/social-care-assessment': [
    ...shared(assessment),
    ...sharedInR4,
    ...notInAnAssessment,
    ...missing('code', 'code.text', 'for', 'for.reference', 'for.display', 'authoredOn', 'lastModified', 'owner'),
    ...fullCoding('code.coding[0]'),
    ...fullCoding('output[0].type.coding[0]'),
    ...fullCoding('extension[0].valueCodeableConcept.coding[0]').map((row) => ({
      ...row,
      at: row.at.replace('valueCodeableConcept', 'value'),
    })),
    ...decorated('code', 'code.coding[0]', 'for', 'executionPeriod'),
    ...decorated('output[0]', 'output[0].type', 'output[0].type.coding[0]'),
    ...tooMany({ basedOn: [reference('Task'), reference('ServiceRequest')] }),
    breach('binding', 'status', 'requested'),
    breach('fixed', 'intent', 'order'),
    wrongTarget('basedOn[0]', 'CarePlan'),
    wrongTarget('for', 'Group'),
    wrongTarget('encounter', 'EpisodeOfCare'),
    wrongTarget('owner', 'Practitioner'),
    breach('binding', 'output[0].type', text),
    breach('fixed', 'output[0].type.coding[0].system', 'https://example.org/codes'),
    breach('fixed', 'output[0].type.coding[0].code', 'PDF'),
    breach('fixed', 'output[0].type.coding[0].display', 'Document'),
    breach('type', 'output[0]', { type: assessment.output[0].type, valueString: 'Done' }, 'output[0].value'),
    breach('reference-type', 'output[0].valueReference', reference('Binary'), 'output[0].value'),
    breach('binding', 'extension[0].valueCodeableConcept', elsewhere, 'extension[0].value'),
    breach('reference-type', 'extension[1].valueReference', reference('Patient'), 'extension[1].value'),
    repeated(assessment, 'extension', 1),
  ],
};
