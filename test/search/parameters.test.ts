import { readdirSync, readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { inCompartment, inRecord, patientsOf } from '../../src/search/compartment.js';
import { readCursor, signCursor } from '../../src/search/cursor.js';
import { matches } from '../../src/search/evaluate.js';
import { indexed, parameters } from './fixtures.js';

const EXAMPLES = dirname(createRequire(import.meta.url).resolve('hl7.fhir.r4.examples/package.json'));
const example = (file) => JSON.parse(readFileSync(join(EXAMPLES, file), 'utf8'));

test('every R4 parameter with an expression is offered on each of its types', () => {
  const published = example('Bundle-searchParams.json').entry.map(({ resource }) => resource);
  const absent = published
    .filter(({ expression }) => expression)
    .flatMap(({ base, code }) => base.map((type) => [type === 'Resource' ? 'Patient' : type, code]))
    .filter(([type, code]) => !parameters.of(type).has(code));
  expect(absent).toEqual([]);
});

test('every expression can be evaluated, on an empty resource and on the published examples of its type', () => {
  const files = readdirSync(EXAMPLES);
  for (const type of parameters.definitions.model.resourceTypes) {
    expect(indexed({ resourceType: type, id: 'a', meta: { source: 'urn:a' } }).index.get('_source')).toEqual([
      ['urn:a', ''],
    ]);
    const some = files.filter((file) => file.startsWith(`${type}-`)).slice(0, 8);
    for (const file of some) expect(() => indexed(example(file)), file).not.toThrow();
  }
});

test('a resource concerns the patients of its compartment and of its patient parameter', () => {
  const to = (reference) => ({ reference });
  const concerned = (resource) => patientsOf(indexed({ id: 'x', ...resource }), parameters);
  const recipient = [to('Patient/b/_history/1'), to('Practitioner/c'), to('https://elsewhere.example.org/Patient/d')];
  expect(concerned({ resourceType: 'Communication', subject: to('Patient/a'), recipient })).toEqual(['a', 'b']);
  expect(concerned({ resourceType: 'Task', for: to('Patient/a') })).toEqual(['a']);
  expect(concerned({ resourceType: 'Patient', link: [{ other: to('Patient/a') }] })).toEqual(['x']);
});

test("a patient's Tasks are in their record, though not in their compartment", () => {
  const task = indexed({ resourceType: 'Task', id: 't', for: { reference: 'Patient/p' } });
  expect(matches(inCompartment({ type: 'Patient', id: 'p' }, 'Task', parameters), task)).toBe(false);
  expect(matches(inRecord('p', 'Task', parameters), task)).toBe(true);
});

test.each(['Patient', 'Practitioner', 'RelatedPerson', 'Encounter', 'Device'])(
  'a %s is in its own compartment',
  (type) => {
    const filter = inCompartment({ type, id: 'a' }, type, parameters);
    expect(['a', 'b'].map((id) => matches(filter, indexed({ resourceType: type, id })))).toEqual([true, false]);
  },
);

test('a cursor is read back only unchanged, with its own context and secret', () => {
  const [secret, position] = [Buffer.alloc(32, 1), ['É', null, 1.5]];
  const cursor = signCursor(position, 'mine', secret);
  expect(readCursor(cursor, 'mine', secret)).toEqual(position);
  expect(() => readCursor(cursor, 'yours', secret)).toThrow('_cursor');
  expect(() => readCursor(cursor, 'mine', Buffer.alloc(32, 2))).toThrow('_cursor');
  for (const changed of ['', `A${cursor}`, `${cursor}.`])
    expect(() => readCursor(changed, 'mine', secret)).toThrow('_cursor');
});
