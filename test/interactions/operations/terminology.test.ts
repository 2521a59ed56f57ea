import { describe, expect, it } from 'vitest';
import { errorsIn, useServer } from '../../support/server.js';
import { sqlite } from '../../support/stores.js';

const GENDERS = 'http://hl7.org/fhir/ValueSet/administrative-gender';
const GENDER = 'http://hl7.org/fhir/administrative-gender';
const ITEM_TYPE = 'http://hl7.org/fhir/item-type';

const parameters = (...parameter) => ({ resourceType: 'Parameters', parameter });
const codesIn = ({ expansion }) => expansion.contains?.map(({ code }) => code);
const outputsOf = ({ parameter }) =>
  Object.fromEntries(parameter.map(({ name, ...value }) => [name, Object.values(value)[0]]));

// These operations never read the store, so one kind will do.
const server = useServer(sqlite);
const get = async (path) => (await server.system.get(path).expect(200)).body;

async function expectValid(resource) {
  const body = parameters({ name: 'resource', resource });
  expect(errorsIn((await server.system.post(`/${resource.resourceType}/$validate`, body).expect(200)).body)).toEqual(
    [],
  );
}

describe('$expand', () => {
  it.each([`/ValueSet/$expand?url=${GENDERS}`, '/ValueSet/administrative-gender/$expand'])(
    'lists the codes at %s',
    async (path) => {
      const valueSet = await get(path);
      expect(codesIn(valueSet)).toEqual(['male', 'female', 'other', 'unknown']);
      expect(valueSet.expansion.contains[0]).toEqual({ system: GENDER, code: 'male', display: 'Male' });
      await expectValid(valueSet);
    },
  );

  it('pages what the filter leaves', async () => {
    const body = parameters(
      { name: 'url', valueUri: GENDERS },
      { name: 'filter', valueString: 'MALE' },
      { name: 'offset', valueInteger: 1 },
      { name: 'count', valueInteger: 5 },
    );
    const { body: valueSet } = await server.system.post('/ValueSet/$expand', body).expect(200);
    expect([codesIn(valueSet), valueSet.expansion.total, valueSet.expansion.offset]).toEqual([['female'], 2, 1]);
  });

  it('takes a filter as text', async () => {
    expect((await get(`/ValueSet/$expand?url=${GENDERS}&filter=.*`)).expansion.total).toBe(0);
  });

  it('gives a large value set only in pages', async () => {
    const { body } = await server.system.get('/ValueSet/c80-doc-typecodes/$expand').expect(422);
    expect(body.issue[0].code).toBe('too-costly');
    expect(codesIn(await get('/ValueSet/c80-doc-typecodes/$expand?count=3&offset=6000'))).toHaveLength(3);
  });
});

describe('$validate-code', () => {
  it.each([
    [`/ValueSet/$validate-code?url=${GENDERS}&system=${GENDER}&code=male`, true],
    ['/ValueSet/administrative-gender/$validate-code?code=male&display=male', true],
    ['/ValueSet/administrative-gender/$validate-code?code=male&display=Female', false],
    ['/ValueSet/administrative-gender/$validate-code?code=male&system=urn:other', false],
    [`/CodeSystem/$validate-code?url=${GENDER}&code=other`, true],
    ['/CodeSystem/administrative-gender/$validate-code?code=M', false],
    ['/CodeSystem/$validate-code?url=http://unitsofmeasure.org&code=mg/dL', true],
    [`/CodeSystem/$validate-code?url=${ITEM_TYPE}&code=question`, true],
    [`/CodeSystem/$validate-code?url=${ITEM_TYPE}&code=question&abstract=false`, false],
  ])('%s is %s', async (path, result) => {
    expect(outputsOf(await get(path)).result).toBe(result);
  });

  it('accepts a concept with one good coding', async () => {
    const coding = [
      { system: 'urn:local', code: 'v' },
      { system: GENDER, code: 'female' },
    ];
    const body = parameters({ name: 'codeableConcept', valueCodeableConcept: { coding } });
    const answer = await server.system.post('/ValueSet/administrative-gender/$validate-code', body).expect(200);
    expect(outputsOf(answer.body)).toEqual({ result: true, display: 'Female' });
  });

  it('does not pass a code that it could not check, and says so', async () => {
    const answer = await get('/ValueSet/clinical-findings/$validate-code?system=http://snomed.info/sct&code=22298006');
    expect(outputsOf(answer)).toMatchObject({
      result: false,
      message: expect.stringContaining('could not be checked'),
      issues: { issue: [{ code: 'not-found' }] },
    });
    await expectValid(answer);
  });
});

describe('$lookup', () => {
  it('describes a code', async () => {
    const answer = await get(`/CodeSystem/$lookup?system=${ITEM_TYPE}&code=boolean`);
    expect(outputsOf(answer)).toMatchObject({ name: 'QuestionnaireItemType', version: '4.0.1', display: 'Boolean' });
    await expectValid(answer);
  });

  it('gives only the properties asked for', async () => {
    const body = parameters(
      { name: 'coding', valueCoding: { system: ITEM_TYPE, code: 'boolean' } },
      { name: 'property', valueCode: 'parent' },
    );
    const { body: answer } = await server.system.post('/CodeSystem/item-type/$lookup', body).expect(200);
    const properties = answer.parameter.filter(({ name }) => name === 'property');
    expect(properties.map(({ part }) => outputsOf({ parameter: part }))).toEqual([
      { code: 'parent', value: 'question' },
    ]);
  });
});

it.each([
  ['/ValueSet/$expand', 400],
  ['/ValueSet/$expand?url=urn:gone', 404],
  [`/ValueSet/$expand?url=${GENDERS}&valueSetVersion=9`, 404],
  ['/ValueSet/gone/$expand', 404],
  ['/ValueSet/administrative-gender/$expand?count=-1', 400],
  ['/ValueSet/clinical-findings/$expand', 422],
  ['/ValueSet/administrative-gender/$validate-code', 400],
  ['/CodeSystem/$validate-code?code=male', 400],
  ['/CodeSystem/administrative-gender/$validate-code?system=urn:other&code=male', 400],
  [`/CodeSystem/$lookup?system=${GENDER}&code=M`, 404],
  ['/CodeSystem/$lookup?system=http://snomed.info/sct&code=22298006', 404],
])('%s is refused with %i', async (path, status) => {
  const { body } = await server.system.get(path).expect(status);
  expect(body.resourceType).toBe('OperationOutcome');
});
