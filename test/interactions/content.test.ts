import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { parseJson } from '../../src/fhir/json/parse.js';
import { stringifyJson } from '../../src/fhir/json/stringify.js';
import { isError } from '../../src/fhir/outcome.js';
import { exampleText, sampleOfExamples } from '../fhir/examples.js';
import { observation, patient, task } from '../support/resources.js';
import { errorsIn, useServer } from '../support/server.js';
import { stores } from '../support/stores.js';
import { base, CORE, UCUM } from '../validation/fixtures.js';

const masked = { extension: [{ url: `${CORE}data-absent-reason`, valueCode: 'masked' }] };
const label = { system: 'http://terminology.hl7.org/CodeSystem/v3-Confidentiality', code: 'L' };
const desk = { resourceType: 'Organization', id: 'desk', name: 'Desk' };

const loinc = (code) => ({ system: 'http://loinc.org', code });
const pressure = (...codings) =>
  observation({
    meta: { profile: [`${CORE}bp`] },
    category: [
      { coding: [{ system: 'http://terminology.hl7.org/CodeSystem/observation-category', code: 'vital-signs' }] },
    ],
    code: { coding: [loinc('85354-9')] },
    subject: { display: 'A resident' },
    effectiveDateTime: '2025-02-03',
    component: codings.map((coding) => ({
      code: { coding },
      valueQuantity: { value: 100, unit: 'mmHg', system: UCUM, code: 'mm[Hg]' },
    })),
  });

/** As text, so that the digits of decimals count. */
function withoutServerMetadata(text) {
  const { resourceType, id, meta, ...content } = parseJson(text) as Record<string, object>;
  const labels = { ...meta, versionId: undefined, lastUpdated: undefined };
  return stringifyJson({ resourceType, id, meta: labels, ...content });
}

describe.each(stores)('what goes in comes out on $name', (store) => {
  const server = useServer(store, { validation: { references: 'off', unknownProfile: 'warn' } });

  test.each([
    ['a required primitive that has only an extension', task({ note: [{ _text: masked }] })],
    ['a gap in a list of primitives', patient({ name: [{ given: [null, 'Bo'], _given: [masked, null] }] })],
    ['spaces of other scripts', task({ description: '\u00a0bed\u20094\u3000\u2028' })],
    ['a zone, and a date without a day', task({ authoredOn: '2028-02-29T08:00:00-03:30', lastModified: '2028-04' })],
    ['a security label', patient({ meta: { security: [label] } })],
    [
      'a contained resource that only another refers to',
      task({
        contained: [desk, { resourceType: 'PractitionerRole', id: 'duty', organization: { reference: '#desk' } }],
        owner: { reference: '#duty' },
      }),
    ],
    ['a canonical in the form Type/id', task({ instantiatesCanonical: 'ActivityDefinition/visit' })],
    [
      'slices in another order, with a further coding',
      pressure([{ system: 'urn:example:codes', code: 'low' }, loinc('8462-4')], [loinc('8480-6')]),
    ],
  ])('%s is the same in a read, a search and a history', async (_case, resource) => {
    const { resourceType, id } = await server.system.save(resource);
    const served = [
      (await server.system.get(`/${resourceType}/${id}`)).body,
      ...(await server.system.find(`/${resourceType}?_id=${id}`)),
      ...(await server.system.find(`/${resourceType}/${id}/_history`)),
    ];
    const meta = { ...resource['meta'], versionId: '1', lastUpdated: expect.any(String) };
    expect(served).toEqual(Array(3).fill({ ...resource, id, meta }));
  });

  test.each([
    [patient({ birthDate: '1931-06-31' }), 'format at Patient.birthDate'],
    [task({ authoredOn: '2025-02-03T08:00:00' }), 'format at Task.authoredOn'],
    [task({ contained: [desk] }), 'dom-3 at Task.contained[0]'],
    [pressure([loinc('8462-4')], [loinc('8462-4')]), 'slice-cardinality at Observation.component'],
  ])('case %# is refused', async (resource, error) => {
    const { body } = await server.system.post(`/${resource.resourceType}`, resource).expect(422);
    expect(errorsIn(body)).toContain(error);
  });

  test("a sample of R4's valid examples comes back digit for digit", async () => {
    // R4's Subscriptions are valid, but ask for notifications that are not served.
    const storable = sampleOfExamples(3).filter((name) => !name.startsWith('Subscription-'));
    const names = fc.sample(fc.constantFrom(...storable), { seed: 3, numRuns: 50 });
    const valid = [...new Set(names)].map(exampleText).filter((text) => !base.check(parseJson(text)).some(isError));
    expect(valid.length).toBeGreaterThan(25);
    for (const text of valid) {
      const { resourceType, id } = JSON.parse(text);
      await server.system.put(`/${resourceType}/${id}`, text).expect(201);
      const served = await server.system.get(`/${resourceType}/${id}`);
      expect(withoutServerMetadata(served.text)).toBe(withoutServerMetadata(text));
    }
  });
});
