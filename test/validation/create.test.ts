import { readdirSync, readFileSync } from 'node:fs';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { isError } from '../../src/fhir/outcome.js';
import { createValidator } from '../../src/validation/create.js';
import { RULES } from '../../src/validation/rules.js';
import { patient } from './fixtures.js';

const validator = await createValidator();

const read = (path) => readFileSync(new URL(`../../${path}`, import.meta.url), 'utf8');
const rulesOf = (input, options) =>
  validator
    .validate(input, options)
    .issue.filter(isError)
    .map(({ details }) => details.coding[0].code);

describe('validate', () => {
  it.each([
    ['an object', patient({ gender: 'x' })],
    ['JSON with a byte-order mark', '\uFEFF{"resourceType":"Patient","gender":"x"}'],
    ['XML', '<Patient xmlns="http://hl7.org/fhir"><gender value="x"/></Patient>'],
  ])('reads %s', async (_, input) => {
    expect(rulesOf(input)).toEqual(['binding']);
    expect(await validator.validateOnline(input)).toEqual(validator.validate(input));
  });

  const cyclic = patient({ extension: [] });
  cyclic.extension.push(cyclic, cyclic);
  const deep = Array.from({ length: 100_000 }).reduce((inner) => ({ extension: [inner] }), {});
  const unreadable = Object.defineProperty(patient(), 'active', { enumerable: true, get: () => JSON.parse('{') });

  it.each([
    ['undefined', undefined],
    ['a cycle', cyclic],
    ['deep nesting', patient(deep)],
    ['a Date', patient({ birthDate: new Date() })],
    ['NaN', patient({ multipleBirthInteger: NaN })],
    ['a bigint', patient({ multipleBirthInteger: 1n })],
    ['a getter that throws', unreadable],
  ])('answers %s with an issue', (_, input) => {
    expect(rulesOf(input)).toEqual(['not-json']);
  });

  it.each(['', '{', '<a', '[]', 'null', '['.repeat(100_000)].map((text) => [text.slice(0, 5), text]))(
    'answers the text "%s" with an error',
    (_, text) => {
      expect(rulesOf(text)).toHaveLength(1);
    },
  );

  it('checks a logical model and a JSON Schema, which have no resourceType', () => {
    const profileOf = (path, key) => ({ profile: JSON.parse(read(`profiles/${path}`))[key] });
    const trace = { ...JSON.parse(read('examples/models/mods-trace.json')), colour: 'red' };
    const person = { ...JSON.parse(read('examples/models/social-care-person.json')), names: undefined };

    expect(rulesOf(trace, profileOf('mods/model-trace.json', 'url'))).toEqual(['unknown-element']);
    expect(rulesOf(person, profileOf('social-care/person.schema.json', '$id'))).toEqual(['cardinality']);
  });
});

describe('a resource with any JSON put anywhere in it', () => {
  const shipped = ['ozo', 'mods'].flatMap((guide) =>
    readdirSync(new URL(`../../examples/${guide}`, import.meta.url)).map((name) => `examples/${guide}/${name}`),
  );
  const published = [
    'Bundle-father',
    'QuestionnaireResponse-bb',
    'Questionnaire-bb',
    'CodeSystem-example',
    'ValueSet-example-intensional',
    'Observation-blood-pressure',
    'StructureDefinition-patient-birthPlace',
    'SearchParameter-example',
  ];
  const texts = [...shipped, ...published.map((name) => `node_modules/hl7.fhir.r4.examples/${name}.json`)].map(read);
  const placesIn = (value) =>
    typeof value === 'object' && value !== null
      ? Object.keys(value).flatMap((key) => [[value, key], ...placesIn(value[key])])
      : [];

  it('gets issues that each have a path and a rule, and never an exception', () => {
    const replacement = fc.oneof(
      fc.jsonValue({ maxDepth: 1 }),
      fc.constantFrom('constructor', '__proto__', '#', [[]], [null], {}),
    );
    const property = fc.property(fc.constantFrom(...texts), fc.nat(), replacement, (text, position, value) => {
      const resource = JSON.parse(text);
      const places = placesIn(resource);
      const [holder, key] = places[position % places.length];
      holder[key] = value;

      const faults = validator.validate(resource).issue.filter(({ code }) => code !== 'informational');
      expect(faults.filter(({ expression, details }) => !expression || !details.coding)).toEqual([]);
    });
    fc.assert(property, { seed: 1, numRuns: 1500 });
  });
});

it('documents every rule', () => {
  const manual = read('docs/validation.md');

  expect(Object.keys(RULES).filter((rule) => !manual.includes(`\`${rule}\``))).toEqual([]);
});
