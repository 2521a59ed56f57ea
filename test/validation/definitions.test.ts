import { describe, expect, it } from 'vitest';
import { base, CORE, errorsIn, profile, urlOf, validatorWith, warningsIn } from './fixtures.js';

const GENDER = 'http://hl7.org/fhir/administrative-gender';

const codeSystem = (fields) => ({
  resourceType: 'CodeSystem',
  status: 'draft',
  content: 'complete',
  concept: [{ code: 'a' }],
  ...fields,
});
const valueSet = (include) => ({ resourceType: 'ValueSet', status: 'draft', compose: { include: [include] } });
const parameter = (fields) => ({
  resourceType: 'SearchParameter',
  url: urlOf('a'),
  name: 'A',
  status: 'draft',
  description: 'A',
  code: 'a',
  base: ['Patient'],
  type: 'token',
  ...fields,
});
const differential = (elements, more) => JSON.parse(JSON.stringify(profile('own', 'Observation', elements, more)));

it.each([
  ['a code system', codeSystem({ count: 1 })],
  ['a value set', valueSet({ system: GENDER, concept: [{ code: 'male' }] })],
  [
    'a search parameter',
    parameter({ derivedFrom: 'http://hl7.org/fhir/SearchParameter/individual-gender', expression: 'Patient.gender' }),
  ],
  ['a profile', differential({ status: { fixedCode: 'final' }, subject: { min: 1 } })],
  ['a profile whose base is not loaded', differential({ subject: { min: 1 } }, { baseDefinition: urlOf('none') })],
])('accepts %s', (_, instance) => {
  expect(errorsIn(base.check(instance))).toEqual([]);
});

it.each([
  ['a relative canonical URL', codeSystem({ url: 'a' }), 'canonical-url'],
  ['a wrong count', codeSystem({ count: 2 }), 'code-system-content'],
  ['a supplement that adds a code', codeSystem({ content: 'supplement', supplements: GENDER }), 'code-system-content'],
  [
    'a property of the wrong type',
    codeSystem({
      property: [{ code: 'p', type: 'boolean' }],
      concept: [{ code: 'a', property: [{ code: 'p', valueString: 'a' }] }],
    }),
    'code-system-content',
  ],
  [
    'a value set given as a system',
    valueSet({ system: 'http://hl7.org/fhir/ValueSet/administrative-gender' }),
    'value-set-content',
  ],
  ['a composite with no components', parameter({ type: 'composite' }), 'search-parameter'],
  ['an expression that is not FHIRPath', parameter({ expression: 'Patient.(' }), 'search-parameter'],
  ['a path that the base lacks', differential({ colour: { min: 1 } }), 'structure-definition'],
  ['a type that the base lacks', differential({ status: { type: [{ code: 'Quantity' }] } }), 'structure-definition'],
  [
    'a target that the base lacks',
    differential({ encounter: { type: [{ code: 'Reference', targetProfile: [`${CORE}Task`] }] } }),
    'structure-definition',
  ],
  ['elements out of order', differential({ subject: { min: 1 }, category: { min: 1 } }), 'structure-definition'],
  ['a loosened cardinality', differential({ status: { min: 0 } }), 'structure-definition'],
  [
    'a binding on an instant',
    differential({ issued: { binding: { strength: 'required', valueSet: urlOf('a') } } }),
    'structure-definition',
  ],
  ['a fixed value of another type', differential({ status: { fixedBoolean: true } }), 'structure-definition'],
  [
    'a discriminator that leads nowhere',
    differential({ note: { slicing: { rules: 'open', discriminator: [{ type: 'value', path: 'colour' }] } } }),
    'structure-definition',
  ],
])('refuses %s', (_, instance, rule) => {
  expect(errorsIn(base.check(instance))).toEqual([expect.stringContaining(`${rule} at`)]);
});

it('warns of a map from a code that does not exist', () => {
  const issues = base.check({
    resourceType: 'ConceptMap',
    status: 'draft',
    group: [{ source: GENDER, element: [{ code: 'x' }] }],
  });

  expect(errorsIn(issues)).toEqual([]);
  expect(warningsIn(issues)).toEqual(['code-unknown at ConceptMap.group[0].element[0].code']);
});

describe('a MeasureReport', () => {
  const population = (...names) => names.map((text) => ({ code: { text } }));
  const validator = validatorWith({
    resourceType: 'Measure',
    url: urlOf('measure'),
    scoring: { coding: [{ code: 'proportion' }] },
    group: [{ population: population('a', 'b') }],
  });
  const errorsWith = (value, ...names) => {
    const group = [{ population: population(...names), measureScore: { value } }];
    return errorsIn(
      validator.check({
        resourceType: 'MeasureReport',
        status: 'complete',
        type: 'summary',
        measure: urlOf('measure'),
        period: { start: '2020' },
        group,
      }),
    );
  };

  it('has the populations of its Measure', () => {
    expect(errorsWith(0.5, 'b', 'a')).toEqual([]);
    expect(errorsWith(0.5, 'a', 'c')).toEqual([
      'measure at MeasureReport.group[0].population[1]',
      'measure at MeasureReport.group[0].population',
    ]);
  });

  it('has a score that fits the scoring', () => {
    expect(errorsWith(2, 'a', 'b')).toEqual(['measure at MeasureReport.group[0].measureScore']);
  });
});
