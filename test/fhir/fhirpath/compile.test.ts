import { describe, expect, test } from 'vitest';
import { coreModel } from '../../../src/definitions/model.js';
import { compile } from '../../../src/fhir/fhirpath/compile.js';
import { FhirPathError } from '../../../src/fhir/fhirpath/error.js';
import { digitsAt, nodeOf } from '../../../src/fhir/fhirpath/node.js';
import { parseJson } from '../../../src/fhir/json/parse.js';
import { evaluate } from './library.js';

const quantity = (value, code) => `{"value":${value},"system":"http://unitsofmeasure.org","code":"${code}"}`;
const observation = parseJson(`{
  "resourceType": "Observation",
  "contained": [{ "resourceType": "Patient", "id": "p", "active": false }],
  "status": "final",
  "_status": { "extension": [{ "url": "urn:a", "valueBoolean": true }] },
  "subject": { "reference": "#p" },
  "effectiveDateTime": "2024-03-01T10:00:00+01:00",
  "valueQuantity": ${quantity('1.50', 'g')},
  "referenceRange": [
    { "low": ${quantity(900, 'mg')}, "high": ${quantity(2, 'g')} },
    { "low": { "value": 3, "unit": "drops" }, "high": { "value": 2, "unit": "drops" } }
  ],
  "component": [{ "valueString": "a" }, { "valueTime": "09:30:00" }, { "valueString": "b" }]
}`);

describe('compile', () => {
  test.each([
    ['component.value as string', ['a', 'b']],
    ['component.value.as(FHIR.time) < @T10:00:00', [true]],
    ["status.extension('urn:a').value is Boolean", [true]],
    ['value.is(Quantity) and contained.is(DomainResource)', [true]],
    ['contained.where(active).id', []],
    ['value.value.toString()', ['1.50']],
    ['value.value.highBoundary(3)', [1.505]],
    ['value.toString()', ["1.5 'g'"]],
    ["value = 1500 'mg'", [true]],
    ['referenceRange.select(low <= high)', [true, false]],
    ['referenceRange[0].low < referenceRange[1].low', []],
    ['effective > @2024-03', []],
    ['effective = @2024-03-01T09:00:00.0Z', [true]],
    ['effective + 1 month > @2024-03-31 and effective < now()', [true]],
    ['0.1 + 0.2 = 0.3', [true]],
    ['-2 + 7 div 2 * 3', [7]],
    ['(1 | 2 | 3).aggregate($total + $this * %resource.status.select($total).count(), 0)', [6]],
    ["component.value.ofType(string).join('-')", ['a-b']],
    ['repeat(referenceRange | low).count()', [4]],
    ["'a:b'.matches('^a\\\\:b$') /* as Java allows */", [true]],
    ['%`vs-x` & %ucum.length().toString() // a comment', ['http://hl7.org/fhir/ValueSet/x25']],
    ["false and component.value.startsWith('a')", [false]],
    ['constructor | __proto__ | toString', []],
    ['subject.resolve()', []],
  ])('%s gives %j', (expression, expected) => {
    expect(evaluate(expression, observation)).toEqual(expected);
  });

  test('selects nodes that know their place and their digits', () => {
    const root = nodeOf(observation);
    const select = (expression) => compile(expression, coreModel())(root, { resource: root, rootResource: root })[0];
    expect(select("component.value.where($this = 'b')")).toMatchObject({
      type: 'string',
      property: { name: 'valueString' },
      parent: { type: 'Observation.component', index: 2, parent: root },
    });
    expect(digitsAt(select('value.value'))).toBe('1.50');
  });

  test('evaluates the longest chain that it accepts', () => {
    expect(evaluate(`contained.select(${Array(1490).fill('1').join('+')})`, observation)).toEqual([1490]);
  });

  test('navigates an object that R4 does not describe', () => {
    const instance = { resourceType: 'Carer', visits: [{ hours: 2 }, { hours: 3.5 }] };
    expect(evaluate('Carer.visits.where(hours > 2).count()', instance)).toEqual([1]);
  });

  test('asks the environment to resolve, and for membership and variables', () => {
    const environment = {
      resolve: (reference) => (reference === '#p' ? nodeOf(observation.contained[0]) : undefined),
      memberOf: ({ value }, url) => value === 'final' && url === 'urn:set',
      variables: new Map([['it', [nodeOf(observation)]]]),
    };
    const expression = "subject.where(resolve() is Patient).resolve().id | %it.status.memberOf('urn:set')";
    expect(evaluate(expression, observation, environment)).toEqual(['p', true]);
  });

  test.each([
    ['name.where(', 'character 12: expected a name, found the end'],
    ['name given', 'expected an operator'],
    ['status = "final"', 'single quotes'],
    ['name.exsits()', 'did you mean exists()?'],
    ['name.constructor()', 'unknown function'],
    ['name.where()', 'takes 1 argument, not 0'],
    ['value is Quantiy', 'unknown type "Quantiy"'],
    ['%nobody', 'unknown variable'],
    ["component.value.startsWith('a')", 'expected a single value, found 3'],
    ['status < 1', 'cannot compare'],
    ['status.abs()', 'cannot apply abs() to code'],
    ["status.matches('(')", 'not a regular expression'],
    ["status.memberOf('urn:set')", 'cannot be used here'],
    ['1.repeat($this + 1)', 'does not come to an end'],
    ['('.repeat(300), 'nests deeper'],
    [' '.repeat(100_001), 'longer than'],
    ['a.'.repeat(2000), 'more than 3000 tokens'],
  ])('fails clearly in case %#', (expression, message) => {
    expect(() => evaluate(expression, observation)).toThrow(FhirPathError);
    expect(() => evaluate(expression, observation)).toThrow(message);
  });

  test('evaluates what a loop does not change once', () => {
    const contained = Array.from({ length: 50 }, (_, id) => ({ resourceType: 'Patient', id: `p${id}` }));
    let calls = 0;
    const resolve = () => (calls++, nodeOf(contained[7]));
    const found = evaluate(
      'contained.where(id in %resource.subject.resolve().id).id',
      { ...observation, contained },
      { resolve },
    );
    expect([found, calls]).toEqual([['p7'], 1]);
  });
});
