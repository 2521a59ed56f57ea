import { describe, expect, test } from 'vitest';
import { example, patient, ref, task, urn } from '../support/resources.js';
import { errorsIn, useServer } from '../support/server.js';
import { stores } from '../support/stores.js';

const claiming = (profile) => ({ meta: { profile: [profile] } });
const parameters = (parameter) => ({ resourceType: 'Parameters', parameter });

describe.each(stores)('what a write must meet on $name', (store) => {
  describe('by default', () => {
    const server = useServer(store);
    const refused = async (resource) =>
      errorsIn((await server.system.post(`/${resource.resourceType}`, resource).expect(422)).body);

    test('a refusal lists every issue with its path and rule, and stores nothing', async () => {
      const { active, ...broken } = { ...example('ozo/related-person'), birthDate: '31-12-2024' };
      expect(active).toBe(true);
      expect((await refused(broken)).map((error) => error.split(' at ')[1]).sort()).toEqual([
        'RelatedPerson.active',
        'RelatedPerson.birthDate',
        'RelatedPerson.patient.reference',
      ]);
      expect(await server.system.find('/RelatedPerson')).toEqual([]);
    });

    test.each([
      'Patient/absent',
      'Patient/here/_history/2',
      '{base}/Patient/absent',
      'Patient?identifier=x',
      'absent',
      urn(1),
    ])('a reference to %s is refused', async (reference) => {
      await server.system.save(patient({ id: 'here' }));
      const resource = task({ for: { reference: reference.replace('{base}', server.baseUrl) } });
      expect(await refused(resource)).toContain('reference-exists at Task.for.reference');
    });

    test.each([
      'Patient/here',
      'Patient/here/_history/1',
      '{base}/Patient/here',
      'http://example.org/fhir/Patient/far',
    ])('a reference to %s is taken', async (reference) => {
      await server.system.save(patient({ id: 'here' }));
      await server.system
        .post('/Task', task({ for: { reference: reference.replace('{base}', server.baseUrl) } }))
        .expect(201);
    });

    test('references are checked in extensions and contained resources too', async () => {
      const absent = { reference: 'Organization/absent' };
      const resource = task({
        _status: { extension: [{ url: 'http://careledger.test/by', valueReference: absent }] },
        contained: [patient({ id: 'p', managingOrganization: absent })],
        for: { reference: '#p' },
      });
      expect(await refused(resource)).toEqual([
        'reference-exists at Task.status.extension[0].value.reference',
        'reference-exists at Task.contained[0].managingOrganization.reference',
      ]);
    });

    test('a resource may refer to itself', async () => {
      await server.system.put('/Task/loop', task({ id: 'loop', partOf: [{ reference: 'Task/loop' }] })).expect(201);
    });

    test('a claim to a profile that the server lacks is refused', async () => {
      expect(await refused(patient(claiming('http://careledger.test/absent')))).toHaveLength(1);
    });

    test('an invariant can resolve a stored resource', async () => {
      const team = await server.system.save({ resourceType: 'CareTeam', name: 'stored' });
      const { meta, status, intent, code } = example('mods/instruction-task');
      const errors = await refused({ resourceType: 'Task', meta, status, intent, code, owner: ref(team) });
      expect(errors).toContain('task-careteam-local-if-present at Task');
    });

    test('$validate answers 200 with the issues that a write would get, and stores nothing', async () => {
      const broken = task({ status: 'nope', description: 'validated', for: { reference: 'Patient/absent' } });
      const wrapped = parameters([{ name: 'resource', resource: broken }]);
      for (const body of [broken, wrapped]) {
        const outcome = (await server.system.post('/Task/$validate', body).expect(200)).body;
        expect(errorsIn(outcome)).toEqual(await refused(broken));
      }
      expect(errorsIn((await server.system.post('/Task/$validate', task()).expect(200)).body)).toEqual([]);
    });

    test('$validate takes a profile, a stored instance and a mode', async () => {
      const { id } = await server.system.save(patient());
      const profile = example('ozo/patient').meta.profile[0];
      const { body } = await server.system.get(`/Patient/${id}/$validate?profile=${profile}`).expect(200);
      expect(errorsIn(body)).toHaveLength(3);
      expect(errorsIn((await server.system.post(`/Patient/${id}/$validate?mode=delete`)).body)).toEqual(['no-delete']);
      const other = await server.system.post(`/Patient/${id}/$validate?mode=update`, patient({ id: 'other' }));
      expect(errorsIn(other.body)).toEqual(['id at Patient.id']);
      await server.system.post('/Patient/$validate').expect(400);
    });
  });

  describe('with the checks eased', () => {
    const server = useServer(store, { validation: { references: 'off', unknownProfile: 'warn' } });

    test('a dangling reference and an unknown profile go in, the profile with a warning', async () => {
      const resource = task({ ...claiming('http://careledger.test/absent'), for: { reference: 'Patient/absent' } });
      const { body } = await server.system.post('/Task', resource).set('Prefer', 'return=OperationOutcome').expect(201);
      expect(body.issue).toContainEqual(
        expect.objectContaining({
          severity: 'warning',
          diagnostics: expect.stringContaining('careledger.test/absent'),
        }),
      );
    });
  });

  describe('with references: conform', () => {
    const server = useServer(store, { validation: { references: 'conform' } });

    test('a stored target must meet its target profile', async () => {
      await server.system.save(patient({ id: 'patient-1' }));
      await server.system.post('/RelatedPerson', example('ozo/related-person')).expect(422);
      await server.system.save(example('ozo/patient'));
      await server.system.post('/RelatedPerson', example('ozo/related-person')).expect(201);
    });
  });
});
