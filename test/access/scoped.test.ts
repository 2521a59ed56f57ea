import { beforeAll, describe, expect, test } from 'vitest';
import { observation } from '../support/resources.js';
import { idsOf } from '../support/server.js';
import { SYSTEM, useGuarded } from './guarded.js';
import { patient, practitioner, saveAll, team, to } from './network.js';

const lab = { category: [{ coding: [{ code: 'laboratory' }] }] };

describe('SMART scopes', () => {
  const server = useGuarded();
  const within = (scope, claims = {}) => server.holding({ ...SYSTEM, scope: `ozo ${scope}`, ...claims });

  beforeAll(() =>
    saveAll(server.system, [
      patient('p'),
      patient('q'),
      observation({ id: 'lab', subject: to('Patient/p'), ...lab }),
      observation({ id: 'other', subject: to('Patient/q') }),
      practitioner('anna'),
      team('t', 'Patient/p', ['Practitioner/anna']),
    ]),
  );

  test.each([
    ['system/Patient.read', [200, 200, 403, 403]],
    ['system/Patient.write', [403, 403, 201, 200]],
    ['system/*.*', [200, 200, 201, 200]],
    ['system/Patient.r', [200, 403, 403, 403]],
    ['user/*.s system/Patient.c', [403, 200, 201, 403]],
    ['system/Task.cruds', [403, 403, 403, 403]],
    ['system/Patient.sr', [403, 403, 403, 403]],
    ['patient/*.cruds', [403, 403, 403, 403]],
    ['openid', [200, 200, 201, 200]],
  ])('%s gives %j for read, search, create and update', async (scope, statuses) => {
    const client = within(scope);
    const responses = [
      await client.get('/Patient/p'),
      await client.get('/Patient'),
      await client.post('/Patient', patient(undefined)),
      await client.put('/Patient/q', patient('q', { name: [{ text: scope }] })),
    ];
    expect(responses.map(({ status }) => status)).toEqual(statuses);
  });

  test('includes and chains stay within them', async () => {
    const client = within('system/Observation.rs');
    expect(idsOf(await client.find('/Observation?_include=Observation:subject'))).toEqual(['lab', 'other']);
    expect(await client.find('/Observation?subject:Patient._id=p')).toEqual([]);
  });

  test('a query limits what is read and what is written', async () => {
    const client = within('system/Observation.crus?category=laboratory');
    expect(idsOf(await client.find('/Observation'))).toEqual(['lab']);
    await client.post('/Observation', observation()).expect(403);
    await client.put('/Observation/other', observation({ id: 'other', ...lab })).expect(404);
  });

  test.each(['colour=red', 'subject:Patient._id=p'])('the query %s grants nothing', async (query) => {
    expect(await within(`system/Observation.rs?${query}`).find('/Observation')).toEqual([]);
  });

  test('a patient/ scope holds for the patient of the launch context', async () => {
    const client = within('patient/*.rs', { patient: 'q' });
    expect(idsOf(await client.find('?_type=Patient,Observation'))).toEqual(['other', 'q']);
  });

  test('they never widen a role', async () => {
    const anna = await server.as({ user: 'Practitioner/anna', scopes: ['user/*.cruds'] });
    expect(idsOf(await anna.find('/Patient'))).toEqual(['p']);
    await anna.post('/Patient', patient(undefined)).expect(403);
  });
});
