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

  test.each([
    ['/Patient/p/_history', 200, 403],
    ['/Patient/_history', 403, 200],
    ['/_history', 403, 200],
    ['/Patient/p/$everything', 403, 200],
    ['/$export', 403, 202],
    ['/AuditEvent/$activity?edges=2000,2999', 403, 200],
  ])('%s gives %i to a scope that reads and %i to one that searches', async (path, reading, searching) => {
    await within('system/*.r').get(path).expect(reading);
    await within('system/*.s').get(path).expect(searching);
  });

  test('a wide permission does not widen a narrow one', async () => {
    const client = within('system/Observation.r system/Observation.us?category=laboratory');
    await client.get('/Observation/other').expect(200);
    expect(idsOf(await client.find('/Observation'))).toEqual(['lab']);
    await client.put('/Observation/other', observation({ id: 'other', ...lab })).expect(403);
    await client.put('/Observation/lab', observation({ id: 'lab', ...lab })).expect(200);
  });

  test.each([
    ['system/*.cruds', 200, 200],
    ['system/AuditEvent.rs system/Patient.cruds', 200, 403],
    ['system/*.cruds?_tag=mine', 403, 403],
  ])('an admin with %s gets %i for $verify and %i for $expunge', async (scope, verify, expunge) => {
    const admin = await server.as({ role: 'admin', scopes: scope.split(' ') });
    await admin.get('/AuditEvent/$verify').expect(verify);
    await admin.post('/Patient/q/$expunge?dryRun=true').expect(expunge);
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
