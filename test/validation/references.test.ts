import { describe, expect, it } from 'vitest';
import {
  base,
  bundle,
  checker,
  errorsIn,
  observation,
  patient,
  profile,
  urlOf,
  uuid,
  validatorWith,
  warningsIn,
} from './fixtures.js';

const about = (reference, fields) => observation({ subject: { reference }, ...fields });
const targeting = (name, more) => ({ type: [{ code: 'Reference', targetProfile: [urlOf(name)], ...more }] });
const named = profile('named', 'Patient', { name: { min: 1 } });

describe('a reference', () => {
  it.each([
    'Patient/1',
    'Patient/1/_history/2',
    'https://example.org/fhir/Patient/1',
    'https://example.org/people?id=1',
    uuid(1),
    'Patient?identifier=urn:x|1',
  ])('may be %s', (reference) => {
    expect(errorsIn(base.check(about(reference)))).toEqual([]);
  });

  it.each([
    [{ reference: 'Task/1' }, 'reference-type'],
    [{ type: 'Task', display: 'A' }, 'reference-type'],
    [{ reference: 'Patient/1', type: 'Group' }, 'reference-type'],
    [{ reference: 'Patient/a b' }, 'reference-format'],
    [{ reference: 'Patient?' }, 'reference-format'],
    [{ reference: '#none' }, 'ref-1'],
    [{ reference: '#' }, 'ref-1'],
  ])('may not be %j', (subject, rule) => {
    expect(errorsIn(base.check(observation({ subject })))).toEqual([`${rule} at Observation.subject`]);
  });

  it('is held to the type of the entry that it resolves to', () => {
    expect(errorsIn(base.check(bundle('collection', [about(uuid(1)), observation()])))).toEqual([
      'reference-type at Bundle.entry[0].resource.subject',
    ]);
  });

  it('must tell two versions in a Bundle apart', () => {
    const version = (versionId) => ({
      fullUrl: urlOf('Patient/1'),
      resource: patient({ id: '1', meta: { versionId } }),
    });
    const errorsWith = (reference) => {
      const entry = [
        { fullUrl: urlOf('Observation/1'), resource: about(reference, { id: '1' }) },
        version('1'),
        version('2'),
      ];
      return errorsIn(base.check({ resourceType: 'Bundle', type: 'collection', entry }));
    };

    expect(errorsWith('Patient/1/_history/2')).toEqual([]);
    expect(errorsWith('Patient/1')).toEqual(['bundle-reference at Bundle.entry[0].resource.subject']);
  });

  it('finds a contained resource in its own entry of a Bundle', () => {
    expect(errorsIn(base.check(bundle('collection', [about('#a', { contained: [patient({ id: 'a' })] })])))).toEqual(
      [],
    );
  });

  it('keeps to its aggregation', () => {
    const check = checker(
      profile('own', 'Observation', { subject: targeting('named', { aggregation: ['contained'] }) }),
      named,
    );

    expect(errorsIn(check(about('Patient/1')))).toEqual(['reference-aggregation at Observation.subject']);
  });
});

describe('a target profile', () => {
  const own = profile('own', 'Observation', { subject: targeting('named') });

  it('is applied to a contained target', () => {
    const issues = checker(own, named)(about('#a', { contained: [patient({ id: 'a' })] }));

    expect(errorsIn(issues)).toEqual(['reference-profile at Observation.subject']);
    expect(issues.at(-1).message).toContain('Observation.contained[0].name: is required');
  });

  it('gives a warning when it is not loaded', () => {
    expect(warningsIn(checker(own)(about('Patient/1')))).toEqual(['reference-unchecked at Observation.subject']);
  });

  it('ends on resources that refer to each other', () => {
    const linked = profile('linked', 'Patient', { active: { min: 1 }, 'link.other': targeting('linked') });
    const to = (index, fields) =>
      patient({ link: [{ type: 'seealso', other: { reference: uuid(index) } }], ...fields });
    const first = to(1, { active: true, meta: { profile: [linked.url] } });
    const errorsWith = (second) => errorsIn(validatorWith(linked).check(bundle('collection', [first, second])));

    expect(errorsWith(to(0, { active: true }))).toEqual([]);
    expect(errorsWith(to(0))).toEqual(['reference-profile at Bundle.entry[0].resource.link[0].other']);
  });
});

describe('stored resources', () => {
  async function checkWith(elements, options = {}) {
    const asked = [];
    const load = async (references) => {
      asked.push(references);
      return new Map([['Patient/1', patient({ id: '1', active: false })]]);
    };
    const validator = validatorWith(profile('own', 'Observation', elements), named);
    const issues = await validator.checkOnline(about('Patient/1'), { profiles: [urlOf('own')], load, ...options });
    return { errors: errorsIn(issues), asked };
  }
  const invariant = (expression) => ({
    '': { constraint: [{ key: 'own-1', severity: 'error', human: 'Ours', expression }] },
  });

  it('are not loaded when nothing needs them', async () => {
    expect(await checkWith({ subject: targeting('named') })).toEqual({ errors: [], asked: [] });
  });

  it('are held to their target profile on request', async () => {
    expect(await checkWith({ subject: targeting('named') }, { conformTargets: true })).toEqual({
      errors: ['reference-profile at Observation.subject'],
      asked: [['Patient/1']],
    });
  });

  it('are what resolve() gives', async () => {
    expect((await checkWith(invariant('subject.resolve().active'))).errors).toEqual(['own-1 at Observation']);
  });

  it('are known by type, and only by type, without a store', () => {
    const check = (expression) => checker(profile('own', 'Observation', invariant(expression)))(about('Patient/1'));

    expect(errorsIn(check('subject.resolve() is Group'))).toEqual(['own-1 at Observation']);
    expect(warningsIn(check('subject.resolve().name.exists()'))).toEqual(['own-1 at Observation']);
  });
});

describe('a Bundle', () => {
  const withEntry = (type, entry, fields) => ({ resourceType: 'Bundle', type, entry: [entry], ...fields });
  const link = (...relations) => ({ link: relations.map((relation) => ({ relation, url: urlOf('Patient?name=a') })) });

  it.each([
    ['no fullUrl', withEntry('collection', { resource: patient() }), 'bundle-full-url'],
    [
      'a relative fullUrl',
      withEntry('collection', { fullUrl: 'Patient/1', resource: patient({ id: '1' }) }),
      'bundle-full-url',
    ],
    [
      'a fullUrl with another id',
      withEntry('collection', { fullUrl: urlOf('Patient/1'), resource: patient({ id: '2' }) }),
      'bundle-full-url',
    ],
    ['paging outside a search', bundle('collection', [patient()], link('next')), 'bundle-link'],
    ['two self links', bundle('searchset', [patient({ id: '1' })], link('self', 'self')), 'bundle-link'],
    ['a result with no id', bundle('searchset', [patient()]), 'bundle-search'],
    [
      'a match of another type',
      withEntry(
        'searchset',
        { fullUrl: uuid(0), resource: observation({ id: '1' }), search: { mode: 'match' } },
        link('self'),
      ),
      'bundle-search',
    ],
  ])('is refused for %s', (_, instance, rule) => {
    expect(errorsIn(base.check(instance))).toEqual([expect.stringContaining(`${rule} at`)]);
  });

  it('can be checked without the resources of its entries', () => {
    const resource = patient({ gender: 'x' });

    expect(
      errorsIn(
        base.check(withEntry('transaction', { resource, request: { method: 'POST', url: 'Patient' } }), {
          envelopeOnly: true,
        }),
      ),
    ).toEqual([]);
    expect(errorsIn(base.check(withEntry('transaction', { resource }), { envelopeOnly: true }))).toEqual([
      'bdl-3 at Bundle',
    ]);
  });

  describe('that is a document', () => {
    const composition = {
      resourceType: 'Composition',
      status: 'final',
      type: { text: 'a' },
      date: '2020',
      title: 'A',
      author: [{ reference: uuid(1) }],
    };
    const header = { identifier: { system: urlOf('documents'), value: '1' }, timestamp: '2020-01-01T00:00:00Z' };
    const errorsWith = (...others) => errorsIn(base.check(bundle('document', [composition, ...others], header)));

    it('may hold what refers back to its content', () => {
      expect(errorsWith(patient(), about(uuid(1)))).toEqual([]);
    });

    it('must hold what its Composition refers to', () => {
      expect(errorsWith()).toEqual(['bundle-reference at Bundle.entry[0].resource.author[0]']);
    });

    it('must hold nothing unrelated', () => {
      expect(errorsWith(patient(), observation())).toEqual(['bundle-reference at Bundle.entry[2].resource']);
    });
  });
});
