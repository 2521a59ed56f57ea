import { describe, expect, it } from 'vitest';
import { compareVersions } from '../../src/definitions/canonical.js';
import { loadDefinitions } from '../../src/definitions/load.js';
import { coreModel } from '../../src/definitions/model.js';
import { CORE } from './fixtures.js';

const definitions = await loadDefinitions();
const model = coreModel();
const property = (type, name) => model.type(type).properties.get(name);

describe('the model of R4', () => {
  it('has the 146 resource types that an instance can have', () => {
    expect(model.resourceTypes.size).toBe(146);
    expect(model.resourceTypes.has('DomainResource')).toBe(false);
  });

  it('knows the type of every property that can be reached from a resource', () => {
    const names = new Set(model.resourceTypes);
    for (const name of names) for (const { type } of model.type(name).properties.values()) names.add(type);
    expect([...names]).toEqual(expect.arrayContaining(['xhtml', 'Resource', 'Timing.repeat']));
  });

  it('gives a choice one property for each type', () => {
    expect(property('Patient', 'deceasedDateTime')).toMatchObject({ element: 'deceased', type: 'dateTime' });
  });

  it('follows a content reference to the element that it names', () => {
    expect(property('Questionnaire.item', 'item')).toMatchObject({ type: 'Questionnaire.item', repeats: true });
  });

  it('tells the id of a resource from the id of an element', () => {
    expect(property('Patient', 'id')).toMatchObject({ type: 'id', attribute: false });
    expect(property('HumanName', 'id')).toMatchObject({ type: 'string', attribute: true });
  });

  it.each(['SimpleQuantity', 'vitalsigns', 'Patient.name', 'Patient|4.0.1', '__proto__', ''])(
    'has no type %j',
    (name) => {
      expect(model.type(name)).toBeUndefined();
    },
  );
});

describe("R4's definitions", () => {
  it('are shared between instances', async () => {
    expect((await loadDefinitions()).structure('Patient')).toBe(definitions.structure(`${CORE}Patient|4.0.1`));
  });

  it('answer to 4.0.0, but not to another release', () => {
    expect(definitions.structure(`${CORE}Patient|4.0.0`)?.version).toBe('4.0.1');
    expect(definitions.structure(`${CORE}Patient|5.0.0`)).toBeUndefined();
  });

  it('allow an extension where R4 itself uses it', () => {
    expect(definitions.structure('regex').context).toContainEqual({
      type: 'element',
      expression: 'ElementDefinition.type',
    });
  });

  it('hold the official search parameters and none of the examples', () => {
    const official = definitions.all('SearchParameter').length - definitions.added('SearchParameter').length;
    expect(official).toBe(1375);
    expect(definitions.byId('SearchParameter', 'example')).toBeUndefined();
  });

  it.each([
    ['Questionnaire', 'que-12', 'enableWhen.count() > 1 implies enableBehavior.exists()'],
    ['Questionnaire', 'que-7', "operator = 'exists' implies (answer is boolean)"],
    ['Bundle', 'bdl-8', "fullUrl.empty() or fullUrl.contains('/_history/').not()"],
    ['ValueSet', 'vsd-0', "name.empty() or name.matches('^[A-Z]([A-Za-z0-9_]){0,254}$')"],
  ])('have %s corrected for %s', (type, key, expression) => {
    const constraints = definitions.structure(type).snapshot.element.flatMap(({ constraint = [] }) => constraint);
    expect(constraints.find((constraint) => constraint.key === key).expression).toBe(expression);
  });
});

describe('the shipped profiles', () => {
  it('all get a snapshot, without a warning', () => {
    const profiles = definitions.added('StructureDefinition');
    expect(profiles.length).toBeGreaterThan(0);
    for (const { url } of profiles) expect(definitions.structure(url).snapshot.element.length).toBeGreaterThan(1);
    expect([...definitions.faults, ...definitions.warnings]).toEqual([]);
  });
});

it('orders versions by their numbers, with a pre-release before its release', () => {
  const ordered = ['0.9.0', '1.0.0-ballot', '1.0.0', '1.9.0', '1.10.0'];
  expect(ordered.toReversed().sort(compareVersions)).toEqual(ordered);
});
