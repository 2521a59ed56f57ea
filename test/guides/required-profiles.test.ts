import { readdirSync } from 'node:fs';
import { beforeAll, describe, expect, test } from 'vitest';
import { bundle, entry, example, patient } from '../support/resources.js';
import { errorsIn, startServer, useServer } from '../support/server.js';
import { stores } from '../support/stores.js';

const examplesOf = (guide) =>
  readdirSync(new URL(`../../examples/${guide}`, import.meta.url)).map((file) =>
    example(`${guide}/${file.replace('.json', '')}`),
  );
const storeAll = (server, resources) =>
  server.system.post(
    '/',
    bundle(
      'transaction',
      resources.map((each) => entry('PUT', `${each.resourceType}/${each.id}`, each)),
    ),
  );
const unclaimed = (resource) => ({ ...resource, meta: undefined });

describe.each(stores)('--guide on $name', (store) => {
  describe.each(['ozo', 'mods', 'interweave'])('%s', (guide) => {
    const server = useServer(store, { guide });

    test("takes the guide's examples", async () => {
      const { status, body } = await storeAll(server, examplesOf(guide));
      expect(body.issue && errorsIn(body)).toBeUndefined();
      expect(status).toBe(200);
    });

    test('holds a RelatedPerson to its profile unasked', async () => {
      const { patient } = example(`${guide}/related-person`);
      await server.system
        .post('/RelatedPerson', { resourceType: 'RelatedPerson', patient, telecom: [{ system: 'email' }] })
        .expect(422);
    });
  });

  describe('stamping', () => {
    const server = useServer(store, { guide: 'ozo' });
    beforeAll(() => storeAll(server, examplesOf('ozo')).expect(200));

    test.each(['patient', 'care-team', 'organizational-care-team'])('gives %s its profile', async (name) => {
      const resource = example(`ozo/${name}`);
      const { meta } = await server.system.save(unclaimed(resource));
      expect(meta).toMatchObject({ profile: resource.meta.profile, versionId: '1' });
    });

    test('leaves the older generation, and a type that the guide does not cover, as they are', async () => {
      const older = example('ozo/related-person-0.1.0');
      expect((await server.system.save(older)).meta.profile).toEqual(older.meta.profile);
      expect((await server.system.save({ resourceType: 'Location' })).meta.profile).toBeUndefined();
    });

    test('cannot be dodged by another claim, or undone by a patch', async () => {
      await server.system
        .post('/Patient', patient({ meta: { profile: ['http://hl7.org/fhir/StructureDefinition/Patient'] } }))
        .expect(422);
      const removal = ['/meta/profile', '/gender'].map((path) => ({ op: 'remove', path }));
      await server.system.patch('/Patient/patient-1', removal).expect(422);
    });
  });
});

test('an unknown guide stops the start, with the known ones', async () => {
  await expect(startServer(await stores[0].fresh(), { guide: 'oz' })).rejects.toThrow('interweave, mods, ozo');
});
