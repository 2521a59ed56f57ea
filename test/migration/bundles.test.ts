import { describe, expect, test } from 'vitest';
import { bundle, entry, identified, observation, patient, urn } from '../support/resources.js';
import { useServer } from '../support/server.js';
import { sqlite } from '../support/stores.js';
import { fileOf, importInto, numbersOf } from './support.js';

describe('Bundles', () => {
  const place = sqlite.fresh();
  const server = useServer({ fresh: () => place });
  const run = (...bundles) => importInto(place, fileOf(bundles));
  const about = (reference, more = {}) => observation({ subject: { reference }, ...more });
  const condition = (value) => `identifier=http://example.org/ids|${value}`;

  test.each(['transaction', 'batch', 'collection'])(
    'placeholders in a %s get the same ids in each run',
    async (type) => {
      const entries = [
        entry('POST', 'Observation', about(urn(1))),
        entry('POST', 'Patient', patient(identified(type)), { fullUrl: urn(1) }),
      ];
      await run(bundle(type, entries));
      expect((await run(bundle(type, entries))).report).toBe('0 versions imported, 2 already stored');
      expect(await server.system.find(`/Observation?patient.identifier=${type}`)).toHaveLength(1);
    },
  );

  test('conditions find what is stored, and what another Bundle of the import brings', async () => {
    const stored = await server.system.save(patient(identified('stored')));
    const unless = (value, n) =>
      entry('POST', 'Patient', patient(identified(value)), { fullUrl: urn(n), ifNoneExist: condition(value) });
    const { code } = await run(
      bundle('transaction', [entry('PUT', 'Observation/early', about(`Patient?${condition('later')}`))]),
      bundle('transaction', [
        unless('stored', 1),
        unless('later', 2),
        entry('PUT', 'Observation/known', about(urn(1))),
      ]),
      bundle('batch', [unless('later', 3)]),
    );
    expect(code).toBe(0);
    const later = await server.system.find('/Patient?identifier=later');
    const subjectOf = async (id) => (await server.system.get(`/Observation/${id}`)).body.subject.reference;
    expect(later.map(({ id }) => `Patient/${id}`)).toEqual([await subjectOf('early')]);
    expect(await subjectOf('known')).toBe(`Patient/${stored.id}`);
  });

  test('a transaction cannot delete or patch', async () => {
    const { rules } = await run(bundle('transaction', [entry('DELETE', 'Patient/x'), entry('PATCH', 'Patient/x')]));
    expect(rules).toEqual({ 'no-delete': 1, 'import-patch': 1 });
  });

  test('a history gives the numbers that its resources leave out', async () => {
    const version = (n) => ({ ...entry('PUT', 'Patient/h', patient({ id: 'h' })), response: { etag: `W/"${n}"` } });
    await run(bundle('history', [version(4), version(3)]));
    expect(await numbersOf(server.system, 'Patient/h')).toEqual([4, 3]);
  });

  test("a search's outcome is left out, and a document or a stored Bundle is kept whole", async () => {
    const outcome = { resource: { resourceType: 'OperationOutcome' }, search: { mode: 'outcome' } };
    const author = [{ display: 'a nurse' }];
    const composition = {
      resourceType: 'Composition',
      status: 'final',
      type: { text: 't' },
      date: '2020',
      title: 't',
      author,
    };
    const document = {
      ...bundle('document', [{ fullUrl: urn(1), resource: composition }]),
      id: 'letter',
      identifier: identified('letter').identifier[0],
      timestamp: '2020-01-01T00:00:00Z',
    };
    const kept = {
      ...bundle('collection', [{ fullUrl: urn(1), resource: patient() }]),
      id: 'kept',
      meta: { versionId: '2' },
    };
    const { report } = await run(bundle('searchset', [outcome, { resource: patient({ id: 'hit' }) }]), document, kept);
    expect(report).toBe('3 versions imported');
    expect(await server.system.find('/Bundle?_id=letter,kept')).toHaveLength(2);
  });

  test('in XML, a fault that JSON cannot show refuses only its own entry', async () => {
    const xml = (id, more) => `<entry><resource><Patient><id value="${id}"/>${more}</Patient></resource></entry>`;
    const text = `<Bundle xmlns="http://hl7.org/fhir"><type value="collection"/>${xml('x1', '<odd/>')}${xml('x2', '')}</Bundle>`;
    const { report } = await importInto(place, fileOf([text], 'patients.xml'));
    expect(report).toMatch(/entry\[0\] \(Patient\/x1\).*\n1 version imported, 1 refused/);
  });
});
