import { describe, expect, it } from 'vitest';
import { createValidator } from '../../src/validation/create.js';
import { errorsOf, example, modelOf } from './example.js';

const validator = await createValidator();

function errorsIn(entity, changes) {
  const name = `models/social-care-${entity}`;
  return errorsOf(validator.validate(example(name, changes), { profile: modelOf(name) }));
}

const happening = ['identifiers', 'type', 'subjectPerson', 'time', 'location'];

describe.each(
  Object.entries({
    person: [
      ...['identifiers', 'identifiers[0].value', 'identifiers[0].system', 'dateOfBirth', 'dateOfBirth.date', 'gender'],
      ...['names', 'names[0].familyName', 'names[0].givenNames'],
      ...['addresses[0].line1', 'addresses[0].city', 'addresses[0].postcode'],
      ...['relatedPeople[0].identifier', 'relatedPeople[0].relationship'],
      ...['statuses[0].attribute', 'statuses[0].startDateTime'],
    ],
    professional: ['identifiers', 'name', 'role'],
    service: ['identifiers', 'officialName', 'type'],
    organisation: ['identifiers', 'officialName', 'type', 'relatedServices'],
    'service-episode': [
      ...happening,
      'services',
      'relatedProfessional[0].professional',
      'relatedProfessional[0].involvement',
    ],
    'life-event': [...happening, 'subjectPerson[0].person', 'subjectPerson[0].involvement', 'time[0].startDateTime'],
  }),
)('a Social Care %s', (entity, required) => {
  it.each(required)('needs %s', (path) => {
    const errors = errorsIn(entity, { [path]: undefined });

    expect(errors).toHaveLength(1);
    expect(`${errors[0].path} ${errors[0].message}`).toContain(path.split('.').at(-1));
  });
});

it.each([
  ['person', 'type', 'Professional'],
  ['person', 'identifiers', []],
  ['person', 'identifiers[0].system', 'local'],
  ['person', 'names[0].familyName', 'Lindley'],
  ['person', 'names[0].use', 'legal'],
  ['person', 'dateOfBirth.date', '29-02-2016'],
  ['person', 'dateOfBirth.date', '2015-02-29'],
  ['person', 'dateOfBirth.date', '1900-02-29'],
  ['person', 'dateOfBirth.date', '2016-04-31'],
  ['person', 'dateOfBirth.accuracyIndicator', 'AAX'],
  ['person', 'gender', 'female'],
  ['person', 'sexCode', 2],
  ['person', 'addresses[0].UPRN', 'unknown'],
  ['person', 'relatedPeople[0].relationship[0]', 'MUM'],
  ['professional', 'organisations[0]', 'the council'],
  ['life-event', 'time[0].startDateTime', '2026-02-23 08:45'],
])('refuses a %s whose %s is %j', (entity, path, value) => {
  expect(errorsIn(entity, { [path]: value }).map((error) => error.path)).toContainEqual(expect.stringContaining(path));
});

it('checks a record that is given in place of a reference to it', () => {
  const withPerson = (changes) => ({ 'subjectPerson[0].person': example('models/social-care-person', changes) });

  expect(errorsIn('life-event', withPerson({}))).toEqual([]);
  expect(errorsIn('life-event', withPerson({ gender: 'girl' }))).not.toEqual([]);
});

it('accepts fields that the model does not name', () => {
  expect(errorsIn('person', { school: 'Northdale Primary' })).toEqual([]);
});
