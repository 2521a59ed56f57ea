import { beforeAll, describe, expect, test } from 'vitest';
import { example } from '../support/resources.js';
import { errorsIn, useServer } from '../support/server.js';
import { stores } from '../support/stores.js';

describe('the CapabilityStatement', () => {
  const server = useServer(stores[0], { guide: 'ozo' });
  let statement;
  const resource = (name) => statement.rest[0].resource.find(({ type }) => type === name);
  const interactionsOf = (name) => resource(name).interaction.map(({ code }) => code);

  beforeAll(async () => {
    statement = (await server.anonymous.get('/metadata').expect(200)).body;
  });

  test('is valid, and covers every R4 type', async () => {
    expect(errorsIn((await server.system.post('/CapabilityStatement/$validate', statement)).body)).toEqual([]);
    expect(statement.rest[0].resource).toHaveLength(146);
  });

  test('offers no delete, and no change to an AuditEvent', () => {
    const readable = ['read', 'vread', 'create', 'history-instance', 'history-type', 'search-type'];
    expect(interactionsOf('AuditEvent')).toEqual(readable);
    expect(interactionsOf('Task').sort()).toEqual([...readable, 'update', 'patch'].sort());
  });

  test("names the guide's profile", () => {
    expect(resource('Patient').profile).toBe(example('ozo/patient').meta.profile[0]);
  });

  test('lists only parameters, includes and operations that work', async () => {
    const { searchParam, searchInclude, searchRevInclude, operation } = resource('Patient');
    const queries = [
      ...searchParam.map(({ name }) => `${name}:missing=false`),
      ...searchInclude.map((include) => `_include=${include}`),
      ...searchRevInclude.map((include) => `_revinclude=${include}`),
    ];
    for (const query of queries) await server.system.get(`/Patient?${query}`).expect(200);
    const { id } = await server.system.save(example('ozo/patient'));
    for (const { name } of operation) {
      const answers = [
        await server.system.post(`/Patient/${id}/$${name}`),
        await server.system.post(`/Patient/$${name}`),
      ];
      expect(
        answers.map(({ status }) => status),
        name,
      ).not.toEqual([404, 404]);
    }
  });
});
