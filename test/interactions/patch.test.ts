import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { coreModel } from '../../src/definitions/model.js';
import { parseJson } from '../../src/fhir/json/parse.js';
import { stringifyJson } from '../../src/fhir/json/stringify.js';
import { Refusal } from '../../src/fhir/refusal.js';
import { applyFhirPathPatch } from '../../src/interactions/patch/fhirpath-patch.js';
import { applyJsonPatch } from '../../src/interactions/patch/json-patch.js';
import { patient, task } from '../support/resources.js';
import { errorsIn, useServer } from '../support/server.js';
import { stores } from '../support/stores.js';

const operation = (type, path, ...parts) => ({
  name: 'operation',
  part: [{ name: 'type', valueCode: type }, { name: 'path', valueString: path }, ...parts],
});
const fhirPathPatch = (...parameter) => ({ resourceType: 'Parameters', parameter });
const name = (valueString) => ({ name: 'name', valueString });
const value = (given) => ({ name: 'value', ...given });
const integer = (name, valueInteger) => ({ name, valueInteger });

function statusOf(work) {
  try {
    work();
    return 200;
  } catch (error) {
    if (error instanceof Refusal) return error.status;
    throw error;
  }
}

describe('JSON Patch', () => {
  const apply = (document, operations) => stringifyJson(applyJsonPatch(parseJson(document), parseJson(operations)));

  test.each([
    ['{"a":[1,3]}', '[{"op":"add","path":"/a/1","value":2.0}]', '{"a":[1,2.0,3]}'],
    ['{"a":[1.0,2.00,3]}', '[{"op":"remove","path":"/a/0"}]', '{"a":[2.00,3]}'],
    ['{"a":1.50}', '[{"op":"replace","path":"/a","value":1.5}]', '{"a":1.5}'],
    ['{"a":1.50}', '[{"op":"move","from":"/a","path":"/b"}]', '{"b":1.50}'],
    [
      '{"a":{"b":1.0}}',
      '[{"op":"copy","from":"/a","path":"/c"},{"op":"remove","path":"/a/b"}]',
      '{"a":{},"c":{"b":1.0}}',
    ],
    ['{"a":{"b":1.0,"c":2}}', '[{"op":"test","path":"/a","value":{"c":2,"b":1}}]', '{"a":{"b":1.0,"c":2}}'],
    ['{}', '[{"op":"add","path":"/a/-","value":1}]', '{"a":[1]}'],
    ['{}', '[{"op":"add","path":"/a~1b~01","value":1}]', '{"a/b~1":1}'],
    ['{}', '[{"op":"add","path":"/__proto__","value":{"x":1}}]', '{"__proto__":{"x":1}}'],
    ['{"a":1}', '[{"op":"replace","path":"","value":{"b":2}}]', '{"b":2}'],
  ])('%s with %s gives %s', (document, operations, expected) => {
    expect(apply(document, operations)).toBe(expected);
  });

  test.each([
    ['{"op":"add","path":"/a/2","value":1}', 422],
    ['{"op":"add","path":"/b/c","value":1}', 422],
    ['{"op":"add","path":"/-","value":1}', 422],
    ['{"op":"add","path":"/constructor/prototype/x","value":1}', 422],
    ['{"op":"remove","path":"/a/length"}', 422],
    ['{"op":"replace","path":"/a/00","value":1}', 422],
    ['{"op":"move","from":"/a","path":"/a/0"}', 422],
    ['{"op":"test","path":"/a/0","value":"1"}', 422],
    ['{"op":"add","path":"a","value":1}', 400],
    ['{"op":"add","path":"/b"}', 400],
    ['{"op":"merge","path":"/a"}', 400],
  ])('%s is refused with %i', (operation, status) => {
    expect(statusOf(() => apply('{"a":[1]}', `[${operation}]`))).toBe(status);
  });

  test('a patch that keeps doubling the document is stopped', () => {
    const doubling = Array.from({ length: 60 }, (_, at) => ({ op: 'copy', from: '', path: `/k${at}` }));
    expect(statusOf(() => applyJsonPatch({ text: 'x'.repeat(100_000) }, doubling))).toBe(413);
  });

  test('any patch is applied or refused, and touches no prototype', () => {
    const step = fc.constantFrom('a', 'b', '0', '1', '-', '', '__proto__', 'constructor', 'prototype', 'length');
    const pointer = fc.array(step, { maxLength: 3 }).map((steps) => steps.map((each) => `/${each}`).join(''));
    const op = fc.constantFrom('add', 'remove', 'replace', 'move', 'copy', 'test');
    const operations = fc.array(fc.record({ op, path: pointer, from: pointer, value: fc.jsonValue({ maxDepth: 2 }) }));
    const property = fc.property(operations, (patch) => {
      expect([200, 422]).toContain(statusOf(() => applyJsonPatch({ a: [{ b: 1 }, 2], b: {} }, patch)));
      expect([...Object.keys(Object.prototype), ...Object.keys(Array.prototype)]).toEqual([]);
    });
    fc.assert(property, { seed: 1, numRuns: 1000 });
  });
});

describe('FHIRPath Patch', () => {
  const flag = { extension: [{ url: 'http://careledger.test/flag', valueBoolean: true }] };
  const named = (given, _given?) => ({ name: [{ given, ...(_given && { _given }) }] });
  const apply = (content, ...operations) =>
    applyFhirPathPatch(structuredClone(patient(content)), fhirPathPatch(...operations), coreModel());

  test.each([
    [
      'adds a primitive',
      {},
      operation('add', 'Patient', name('birthDate'), value({ valueDate: '1930' })),
      { birthDate: '1930' },
    ],
    [
      'adds a choice',
      {},
      operation('add', 'Patient', name('deceased'), value({ valueBoolean: true })),
      { deceasedBoolean: true },
    ],
    [
      'adds to a list',
      named(['a']),
      operation('add', 'Patient.name', name('given'), value({ valueString: 'b' })),
      named(['a', 'b']),
    ],
    [
      'adds an element from parts',
      {},
      operation('add', 'Patient', name('contact'), value({ part: [{ name: 'name', valueHumanName: { text: 'x' } }] })),
      { contact: [{ name: { text: 'x' } }] },
    ],
    [
      'adds an extension to a primitive',
      named(['a', 'b']),
      operation(
        'add',
        'Patient.name.given[1]',
        name('extension'),
        value({ part: [{ name: 'url', valueUri: flag.extension[0].url }, value({ valueBoolean: true })] }),
      ),
      named(['a', 'b'], [null, flag]),
    ],
    [
      'inserts',
      named(['b'], [flag]),
      operation('insert', 'Patient.name.given', integer('index', 0), value({ valueString: 'a' })),
      named(['a', 'b'], [null, flag]),
    ],
    [
      'inserts in a list that has no items yet',
      {},
      operation('insert', 'Patient.name', integer('index', 0), value({ valueHumanName: { given: ['a'] } })),
      named(['a']),
    ],
    [
      'moves',
      named(['a', 'b'], [flag, null]),
      operation('move', 'Patient.name.given', integer('source', 0), integer('destination', 1)),
      named(['b', 'a'], [null, flag]),
    ],
    [
      'deletes, with what that leaves empty',
      named(['a']),
      operation('delete', "Patient.name.given.where($this = 'a')"),
      {},
    ],
    [
      'deletes a primitive with its extensions',
      { gender: 'male', _gender: flag },
      operation('delete', 'Patient.gender'),
      {},
    ],
    ['deletes nothing', {}, operation('delete', 'Patient.gender'), {}],
    [
      'replaces in a list',
      named(['a', 'b']),
      operation('replace', 'Patient.name.given[0]', value({ valueString: 'c' })),
      named(['c', 'b']),
    ],
    [
      'replaces a choice by another type',
      { deceasedBoolean: true },
      operation('replace', 'Patient.deceased', value({ valueDateTime: '2020' })),
      { deceasedDateTime: '2020' },
    ],
  ])('%s', (_case, before, patch, after) => {
    expect(apply(before, patch)).toEqual(patient(after));
  });

  test.each([
    ['a path with several matches', operation('delete', 'Patient.name.given'), 422],
    ['a path without a match', operation('replace', 'Patient.gender', value({ valueCode: 'male' })), 422],
    [
      'a second value for a single element',
      operation('add', 'Patient', name('active'), value({ valueBoolean: false })),
      422,
    ],
    ['an unknown element', operation('add', 'Patient', name('__proto__'), value({ valueString: 'x' })), 422],
    [
      'an index past the end',
      operation('insert', 'Patient.name.given', integer('index', 3), value({ valueString: 'x' })),
      422,
    ],
    ['a computed value', operation('delete', 'Patient.name.exists()'), 422],
    ['a regular expression', operation('delete', "Patient.name.given.where(matches('(a+)+$'))"), 400],
    ['a step that multiplies its input', operation('delete', 'Patient.descendants().descendants()'), 400],
    ['a way back to the root', operation('delete', 'Patient.name.where(%resource.name.exists())'), 400],
    ['an overlong path', operation('delete', `Patient${'.first()'.repeat(200)}`), 400],
    [
      'a value of another complex type',
      operation('add', 'Patient', name('telecom'), value({ valueHumanName: { use: 'old' } })),
      422,
    ],
    [
      'an insertion where there can be no list',
      operation('insert', 'Patient.gender', integer('index', 0), value({ valueCode: 'male' })),
      422,
    ],
    ['a path that is not FHIRPath', operation('delete', 'Patient.('), 400],
    ['a missing part', operation('add', 'Patient'), 400],
  ])('refuses %s', (_case, patch, status) => {
    expect(statusOf(() => apply(named(['a', 'b']), patch))).toBe(status);
  });
});

describe.each(stores)('PATCH on $name', (store) => {
  const server = useServer(store);
  const jsonPatch = (id, ...operations) =>
    server.system.patch(`/Task/${id}`).type('application/json-patch+json').send(operations);

  test('both kinds make a version, and leave no empty list', async () => {
    const { id } = await server.system.save(task({ note: [{ text: 'only' }] }));
    expect((await jsonPatch(id, { op: 'remove', path: '/note/0' }).expect('ETag', 'W/"2"')).body.note).toBeUndefined();
    const patch = fhirPathPatch(operation('replace', 'Task.status', value({ valueCode: 'completed' })));
    expect((await server.system.patch(`/Task/${id}`, patch).expect('ETag', 'W/"3"')).body.status).toBe('completed');
    await server.system.patch(`/Task/${id}`, patch).expect('ETag', 'W/"3"');
  });

  test('the result is held to everything that an update is', async () => {
    const { id } = await server.system.save(task());
    expect(errorsIn((await jsonPatch(id, { op: 'remove', path: '/status' }).expect(422)).body)).toHaveLength(1);
    await jsonPatch(id, { op: 'add', path: '/for', value: { reference: 'Patient/absent' } }).expect(422);
    await jsonPatch(id, { op: 'replace', path: '/id', value: 'other' }).expect(422);
    await jsonPatch(id).set('If-Match', 'W/"2"').expect(412);
    await jsonPatch('absent').expect(404);
    await server.system.get(`/Task/${id}`).expect('ETag', 'W/"1"');
  });

  test('$meta-add and $meta-delete make versions, which $meta shows', async () => {
    const { id } = await server.system.save(task());
    const tag = [{ system: 'http://careledger.test/tags', code: 'a' }];
    const call = async (name) =>
      (
        await server.system
          .post(`/Task/${id}/$${name}`, fhirPathPatch({ name: 'meta', valueMeta: { tag } }))
          .expect(200)
      ).body.parameter[0].valueMeta;
    expect(await call('meta-add')).toMatchObject({ versionId: '2', tag });
    expect(await call('meta-add')).toMatchObject({ versionId: '2', tag });
    expect((await server.system.get(`/Task/${id}/$meta`)).body.parameter[0].valueMeta.tag).toEqual(tag);
    expect(await call('meta-delete')).toEqual({ versionId: '3', lastUpdated: expect.any(String) });
    await server.system.get(`/Task/${id}/$meta-add`).expect(405);
  });
});
