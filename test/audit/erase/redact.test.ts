import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Plan } from '../../../src/audit/erase/plan.js';
import { QueryMask } from '../../../src/audit/erase/query.js';
import { Redactor } from '../../../src/audit/erase/redact.js';
import { buildEvent } from '../../../src/audit/event.js';
import { traceOf } from '../../../src/audit/trace.js';
import { signCursor } from '../../../src/search/cursor.js';
import { parameters } from '../../search/fixtures.js';
import { auditEvent, identified, patient } from '../../support/resources.js';

const BASE = 'https://care.example/fhir';
const plan = Plan.for({ patient: '7', by: { role: 'admin', client: 'urn:test', owner: 'test', own: [] } }, BASE);
plan.resources.add('RelatedPerson/for-7');
plan.learnFrom(
  patient({ name: [{ family: 'van der Béék', given: ['Jo'] }], birthDate: '1950-02-03', ...identified('999911120') }),
);

plan.learnFrom({ resourceType: 'RelatedPerson', name: [{ family: 'Patient', given: ['Kim'] }, { text: 'Ledger' }] });
const mask = new QueryMask(plan, parameters);

const cursor = signCursor(['VAN DER BEEK', '7', 'Patient'], '', new Uint8Array(1));

test.each([
  ['Patient/7/$everything', 'Patient/[erased]/$everything'],
  [`Task?patient=${encodeURIComponent(`${BASE}/Patient/7`)}&_count=7`, 'Task?patient=[erased]&_count=7'],
  ['Task?patient=7,77', 'Task?patient=[erased],77'],
  ['Patient?identifier=urn%3Ax%7C999911120', 'Patient?identifier=[erased]'],
  ['Patient?identifier=urn%3Ax%7C9999111', 'Patient?identifier=[erased]'],
  ['Patient?family=bee&given=jo&birthdate=1950-02-03', 'Patient?family=[erased]&given=[erased]&birthdate=[erased]'],
  ['Patient?name=van+der+B%25C3%25A9%25C3%25A9k', 'Patient?name=[erased]'],
  [`Patient?_sort=family&_cursor=${cursor}`, 'Patient?_sort=family&_cursor=[erased]'],
  ['Patient?family=Patient&patient=Patient/8', 'Patient?family=[erased]&patient=Patient/8'],
  ['Task?patient=Patient/ada-van-der-beek&beek=1', 'Task?patient=Patient/ada-van-der-beek&[erased]'],
  ['SELECT * FROM people WHERE bsn = 999911120', '[erased]'],
  ['Practitioner/7/_history?name=Joris&family=b&x=%', 'Practitioner/7/_history?name=Joris&family=b&x=%'],
])('the query %s becomes %s', (query, masked) => {
  expect(mask.apply(query, 3)).toBe(masked);
});

test('no query keeps an identifier, whatever is around it', () => {
  const noise = fc.string({ unit: fc.constantFrom(...'ab/?&=,|%2C_\\') });
  const property = fc.property(noise, noise, (before, after) => {
    expect(mask.apply(`${before}999911120${after}`, 3)).not.toContain('999911120');
  });
  fc.assert(property, { seed: 1, numRuns: 2000 });
});

function redacted(identity) {
  const versions = [{ type: 'Patient', id: '8', number: 1, patients: ['8'] }];
  const origin = {
    trace: traceOf(),
    address: '192.0.2.1',
    identity: { role: 'carer', client: 'urn:app', ...identity },
  };
  const event = JSON.parse(JSON.stringify(buildEvent(origin, { interaction: 'read', status: 200, versions }, BASE, 0)));
  return { fate: new Redactor(plan, parameters).redact(event), event };
}

test('a carer who goes with the patient loses name and address', () => {
  const { event } = redacted({ own: ['RelatedPerson/for-7'], name: 'Kim' });
  expect(event.agent[0]).toMatchObject({ who: { display: '[erased]' }, requestor: true });
  expect(JSON.stringify(event)).not.toMatch(/Kim|192|for-7/);
});

test('a carer who also cares for another still answers for reading that record', () => {
  const { event } = redacted({ own: ['RelatedPerson/for-7', 'RelatedPerson/for-8'], name: 'Kim Patient' });
  expect(event.agent).toMatchObject([
    { who: { reference: 'RelatedPerson/for-8' }, name: 'Kim Patient', requestor: true },
    {},
  ]);
});

test.each([[['Practitioner/1']], [[]]])('a namesake with the records %j keeps their name', (own) => {
  expect(redacted({ own, name: 'Ada van der Beek' }).fate).toBe('untouched');
});

test('a system keeps its identifier, whatever the patient was called', () => {
  expect(redacted({ own: [], client: 'urn:careledger:client:portal' }).fate).toBe('untouched');
});

test('a token from before the patient had a record loses their name', () => {
  expect(redacted({ own: [], name: 'Jo van der Beek' }).event.agent[0].name).toBe('[erased]');
});

test('a reason for breaking the glass loses the name', () => {
  const { event } = redacted({ own: ['Practitioner/1'], emergency: 'Sister of Ms Beek collapsed' });
  expect(event.purposeOfEvent[0].text).toBe('Sister of Ms [erased] collapsed');
});

test("a client's event loses the patient wherever it put them", () => {
  const event = auditEvent({
    text: { status: 'generated', div: '<div>Jo was seen</div>' },
    contained: [patient({ id: 'c', ...identified('999911120') })],
    extension: [{ url: 'urn:x', valueReference: { reference: 'Patient/7', display: 'J' } }],
    agent: [{ requestor: true, network: { address: '999911120@example.org' } }],
    source: { observer: { reference: 'https://elsewhere.example/fhir/Patient/999911120' } },
    entity: [{ detail: [{ type: 'bsn', valueBase64Binary: btoa('999911120') }] }],
  });
  expect(new Redactor(plan, parameters).redact(event)).toBe('rewritten');
  expect(JSON.stringify(event)).not.toMatch(new RegExp(`Jo|999911120|Patient/7|${btoa('999911120')}`));
});
