// The shipped OZO examples, filled out to the 1 to 2 KB that such records have in use.
import { readFileSync } from 'node:fs';

const example = (name) => JSON.parse(readFileSync(new URL(`../examples/ozo/${name}.json`, import.meta.url), 'utf8'));

const narrative = (text) => ({
  status: 'generated',
  div: `<div xmlns="http://www.w3.org/1999/xhtml"><p>${text}</p></div>`,
});

const relatedPerson = {
  ...example('related-person'),
  text: narrative('<b>Anna de Vries</b>, daughter of Jan de Vries'),
  telecom: [
    { system: 'email', value: 'anna@example.org' },
    { system: 'phone', value: '+31 6 00000000', use: 'mobile', rank: 1 },
  ],
  gender: 'female',
  birthDate: '1974-08-19',
  address: [{ use: 'home', line: ['Voorbeeldstraat 12'], city: 'Zwolle', postalCode: '8011 AA', country: 'NL' }],
  period: { start: '2024-01-15', end: '2027-01-15' },
  communication: [{ language: { coding: [{ system: 'urn:ietf:bcp:47', code: 'nl' }] }, preferred: true }],
};

const task = {
  ...example('task'),
  text: narrative('Read the reply of the pharmacy about the new medication'),
  identifier: [{ use: 'official', system: 'https://care.example.org/tasks', value: 'T-20260302-0042' }],
  priority: 'routine',
  code: { coding: [{ system: 'http://hl7.org/fhir/CodeSystem/task-code', code: 'fulfill' }], text: 'Read a message' },
  description: 'The pharmacy has answered the question about the evening dose.',
  executionPeriod: { start: '2026-03-02T10:45:00+01:00', end: '2026-03-04T17:00:00+01:00' },
  authoredOn: '2026-03-02T10:45:00+01:00',
  lastModified: '2026-03-02T11:02:30+01:00',
  requester: { reference: 'RelatedPerson/carer-1', display: 'Anna de Vries' },
  note: [{ authorString: 'Anna', time: '2026-03-02T11:02:30+01:00', text: 'Please look at this before the visit.' }],
};

/** Each claims its OZO profile. */
export const samples = [relatedPerson, task, example('audit-event')];

export function withoutProfile(resource) {
  return { ...resource, meta: undefined };
}

/** Pairs of a Patient and a RelatedPerson who refers to it, so that every other entry has a reference to resolve. */
export function bundleOf(size) {
  const urlOf = (index) => `urn:uuid:00000000-0000-4000-8000-${String(index).padStart(12, '0')}`;
  const resourceAt = (index) =>
    index % 2 === 0
      ? patient
      : { ...relatedPerson, patient: { ...relatedPerson.patient, reference: urlOf(index - 1) } };
  const patient = { ...example('patient'), text: narrative('Jan de Vries') };
  const entry = Array.from({ length: size }, (_, index) => ({ fullUrl: urlOf(index), resource: resourceAt(index) }));
  return JSON.parse(JSON.stringify({ resourceType: 'Bundle', type: 'collection', entry }));
}
