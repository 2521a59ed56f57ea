import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { Refusal } from '../../src/fhir/refusal.js';
import { matches } from '../../src/search/evaluate.js';
import { includedBy } from '../../src/search/include.js';
import { parseFilter } from '../../src/search/parse.js';
import { EVERYTHING, NOTHING, restrict } from '../../src/search/query.js';
import { indexed, parameters, parse } from './fixtures.js';

describe('a search', () => {
  test('suggests the nearest name for an unknown parameter', async () => {
    await expect(parse('Patient?identifer=1')).rejects.toThrow('did you mean "identifier"');
    await expect(parse('Patient?_cuont=1')).rejects.toThrow('did you mean "_count"');
  });

  test('when lenient leaves unknown parameters out of the self link', async () => {
    const { used } = await parse('Task?colour=red&status=draft&_sort=colour&owner.colour=red&code=', { lenient: true });
    expect(used).toEqual([['status', 'draft']]);
  });

  test.each([
    'Patient?name:below=a',
    'Patient?name:constructor=a',
    'Patient?birthdate=2023-02-30',
    'Patient?birthdate=xx2023',
    'Patient?active:missing=maybe',
    'Patient?identifier=a|b|c',
    'Patient?name=a,,b',
    'Patient?gender:in=http://example.org/unknown',
    'Patient?language:below=http://snomed.info/sct|1',
    'Patient?name.family=a',
    'Patient?_has:Observation:encounter:status=final',
    'Patient?_has:Observation=final',
    'Bundle?composition.subject.name=a',
    'Patient?_count=-1',
    'Patient?_total=some',
    'Patient?_include=Patient',
    'Patient?_include=Patient:name',
    'Patient?link.link.link.link.link.name=a',
    `Patient?_id=${'a,'.repeat(2000)}a`,
    'Task?focus.subject.subject.identifier=a',
    'Observation?subject:Task=1',
    'Observation?subject:Patient=Device/1',
    'Observation?value-quantity=5|mg',
    'Observation?code-value-quantity=a',
    'Observation?_sort=code-value-quantity',
    '?_type=Patinet',
  ])('refuses %s, even when lenient', async (url) => {
    await expect(parse(url, { lenient: true })).rejects.toMatchObject({ status: 400 });
  });

  test('reads the result parameters', async () => {
    const search = await parse('Patient?_count=5000&_sort=family,-birthdate&_total=accurate&_elements=name,gender');
    expect(search).toMatchObject({ count: 1000, total: 'accurate' });
    expect(search.query.sort).toEqual([
      { name: 'family', descending: false },
      { name: 'birthdate', descending: true },
    ]);
    expect(await parse('Patient?_summary=count&_count=3')).toMatchObject({ count: 0 });
  });

  test('of the system needs a parameter that every chosen type has', async () => {
    const { query } = await parse('?_type=Patient,Practitioner&name=a');
    expect([...query.filters.keys()]).toEqual(['Patient', 'Practitioner']);
    await expect(parse('?_type=Patient,Task&name=a')).rejects.toThrow('Task has no search parameter');
  });

  test.each([
    ['Task?patient.name=a', 'Patient'],
    ['Patient?_has:Task:patient:status=draft', 'Task'],
    ['Task?patient.organization.name=a', 'Organization'],
  ])('%s finds nothing through a hidden %s', async (url, hidden) => {
    const [[type, filter]] = (await parse(url)).query.filters;
    expect(await restrict(type, filter, async (each) => (each === hidden ? NOTHING : EVERYTHING))).toBe(NOTHING);
  });

  test.each(['ValueSet/pets', 'http://example.org/pets', 'http://example.org/pets|2'])(
    'finds the stored %s',
    async (name) => {
      const compose = { include: [{ system: 'urn:pets', concept: [{ code: 'cat' }] }] };
      const valueSet = { resourceType: 'ValueSet', id: 'pets', url: 'http://example.org/pets', version: '2', compose };
      const findFirst = async ({ filters }) =>
        matches(filters.get('ValueSet'), indexed(valueSet)) ? valueSet : undefined;
      const { query } = await parse(`Basic?code:in=${name}`, { findFirst });
      const pet = (code) =>
        indexed({ resourceType: 'Basic', id: 'a', code: { coding: [{ system: 'urn:pets', code }] } });
      expect(['cat', 'dog'].map((code) => matches(query.filters.get('Basic'), pet(code)))).toEqual([true, false]);
      await expect(parse(`Basic?code:in=${name}1`, { findFirst })).rejects.toThrow('not loaded');
    },
  );

  test('of any text is understood or refused, and never fails otherwise', async () => {
    const names = [...parameters.of('Observation').keys(), '_has', '_sort', '_include', '__proto__', 'Patient', 'not'];
    const pieces = [...':.,|$\\-*/ e019', 'ge', 'missing', 'text', 'in', 'below', '2020', '\ud800', '\0'];
    const text = (words) => fc.array(fc.constantFrom(...words), { maxLength: 5 }).map((parts) => parts.join(''));
    const property = fc.asyncProperty(
      fc.constantFrom(...names),
      text([...names, ...pieces]),
      text(pieces),
      fc.boolean(),
      async (name, rest, value, plain) => {
        await parse(`Observation?${name}${plain ? '' : rest}=${value}`).catch((error) =>
          expect(error).toBeInstanceOf(Refusal),
        );
      },
    );
    await fc.assert(property, { seed: 5, numRuns: 3000 });
  });
});

test.each([
  ['_count', '1'],
  ['_include:iterate', '*'],
  ['identifer', '1'],
  ['identifier', ''],
])('a condition refuses %s=%s', (name, value) => {
  expect(() => parseFilter('Patient', [[name, value]], parameters)).toThrow(Refusal);
});

describe('includes', () => {
  const task = {
    resourceType: 'Task',
    id: 't',
    for: { reference: 'Patient/p' },
    owner: { reference: 'Patient/p' },
    focus: { reference: 'Goal/g/_history/2' },
    requester: { reference: 'https://elsewhere.example.org/Patient/q' },
  };
  const follow = async (url, resources) => includedBy((await parse(url)).includes, resources, parameters);

  test('* names each local target once, in the version referred to', async () => {
    const { targets } = await follow('Task?_include=*', [task]);
    expect(targets.map(({ type, id, version }) => [type, id, version]).sort()).toEqual([
      ['Goal', 'g', '2'],
      ['Patient', 'p', undefined],
    ]);
  });

  test('a target type leaves out the others', async () => {
    expect((await follow('Task?_include=Task:owner:Organization', [task])).targets).toEqual([]);
  });

  test('a canonical is found by its URL and version', async () => {
    const response = { resourceType: 'QuestionnaireResponse', id: 'r', questionnaire: 'http://example.org/form|2' };
    const { query } = await follow('QuestionnaireResponse?_include=QuestionnaireResponse:questionnaire', [response]);
    const form = (version) =>
      indexed({ resourceType: 'Questionnaire', id: 'f', url: 'http://example.org/form', version });
    expect(['1', '2'].map((version) => matches(query.filters.get('Questionnaire'), form(version)))).toEqual([
      false,
      true,
    ]);
  });

  test('_revinclude finds the resources that refer to a match', async () => {
    const patient = (id) => [{ resourceType: 'Patient', id }];
    const finds = async (...args) => {
      const { query } = await follow('Patient?_revinclude=Task:owner', ...args);
      return matches(query.filters.get('Task'), indexed(task));
    };
    expect(await finds(patient('p'))).toBe(true);
    expect(await finds(patient('q'))).toBe(false);
  });
});
