import { expect, it } from 'vitest';
import { createValidator } from '../../src/validation/create.js';
import { concept, reference } from './breach.js';
import { errorsOf, example, modelOf, warningsOf } from './example.js';

const validator = await createValidator();

const PHONE = 'contactDetails.telephoneDetails[0].telephoneNumber';
const elsewhere = concept('https://example.org/codes', 'other');

it.each([
  ['an OZO patient without contact details', 'ozo/patient', { telecom: undefined }],
  ['an OZO task whose owner has no type', 'ozo/task', { 'owner.type': undefined }],
  ['an OZO search event with no entity.what', 'ozo/audit-event', { 'entity[0]': { query: 'bmFtZT1qYW4=' } }],
  [
    'a practitioner who observes a newer OZO event',
    'ozo/audit-event',
    { 'source.observer': reference('Practitioner') },
  ],
  ['an older OZO carer with a further identifier', 'ozo/related-person-0.1.0', { 'identifier[1].system': 'urn:x:y' }],
  ['a MODS fax number with no type', 'mods/related-person', { telecom: [{ system: 'fax', value: '01134960457' }] }],
  ['a MODS activity with no owner', 'mods/activity-task', { owner: undefined, contained: undefined }],
  [
    'a person who owns a MODS instruction',
    'mods/instruction-task',
    { owner: reference('Practitioner'), contained: undefined },
  ],
  [
    'a local type of Interweave assessment',
    'interweave/social-care-assessment',
    { 'code.coding[0].system': 'urn:x:y' },
  ],
  ['an Interweave resource without tags', 'interweave/related-person', { 'meta.tag': undefined }],
  ['a type on the patient under the STU3 URL', 'interweave/related-person-stu3', { 'patient.type': 'Patient' }],
  ['a telephone number after +44', 'models/mods-care-worker', { [PHONE]: '+447700900123' }],
  [
    'an apostrophe in an email address',
    'models/mods-care-worker',
    { 'contactDetails.emailAddressDetails[0].emailAddress': "o'neil@example.org" },
  ],
  ['an NHS number with leading zeros', 'models/mods-trace', { 'nhsNumber.value': '0012345678' }],
  ['an address line of 35 characters', 'models/mods-trace', { 'homeAddress.addressEntry1': 'x'.repeat(35) }],
  ['a London postcode in lower case', 'models/mods-trace', { 'homeAddress.postCode': 'ec1a1bb' }],
  [
    'a reference to a FHIR resource from a model',
    'models/mods-about-me',
    { subjectOfCare: { reference: 'Patient/1' } },
  ],
  ['a reference to a model from a model', 'models/mods-about-me', { subjectOfCare: { reference: 'SubjectOfCare/1' } }],
])('accepts %s', (_, name, changes) => {
  expect(errorsOf(validator.validate(example(name, changes), { profile: modelOf(name) }))).toEqual([]);
});

it.each([
  ['ozo/audit-event', 'subtype[0]', elsewhere.coding[0]],
  ['ozo/audit-event', 'agent[0].type', elsewhere],
  ['ozo/audit-event', 'source.type[0]', elsewhere.coding[0]],
  ['ozo/audit-event', 'entity[0].type', { system: 'http://hl7.org/fhir/resource-types', code: 'Flag' }],
  ['uk-core/related-person', 'relationship[0]', elsewhere],
  ['uk-core/related-person', 'extension[0].extension[0].valueCodeableConcept', elsewhere],
  ['uk-core/related-person', 'extension[0].extension[2].valueCodeableConcept', elsewhere],
  ['uk-core/related-person', 'telecom[0]._system.extension[0].valueCodeableConcept', elsewhere],
])('only warns in %s about a code outside the extensible binding of %s', (name, path, value) => {
  const bindings = (outcome) => warningsOf(outcome).filter(({ rule }) => rule === 'binding');
  const outcome = validator.validate(example(name, { [path]: value }));

  expect(errorsOf(outcome)).toEqual([]);
  expect(bindings(outcome)).not.toEqual([]);
  expect(bindings(validator.validate(example(name)))).toEqual([]);
});
