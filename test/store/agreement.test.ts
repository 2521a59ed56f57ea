import fc from 'fast-check';
import { expect, test } from 'vitest';
import { matches } from '../../src/search/evaluate.js';
import { allOf, anyOf, not } from '../../src/search/query.js';
import { parse } from '../search/fixtures.js';
import { stores } from '../support/stores.js';
import { allPages, open, save, START, write } from './fixtures.js';

const pick = fc.constantFrom;
const maybe = (arbitrary) => fc.option(arbitrary, { nil: undefined, freq: 4 });
const some = (arbitrary) => fc.array(arbitrary, { maxLength: 2 });
const joined = (...parts) =>
  fc.tuple(...parts.map((part) => (typeof part === 'string' ? pick(part) : part))).map((texts) => texts.join(''));

const LONG = 'l'.repeat(127);
const word = pick(
  'a',
  'ab',
  'Abc',
  'ábcd',
  'abcde😀',
  'abcdefg',
  'abcdefgh',
  'a b',
  '$ne',
  '.*',
  '%',
  '__proto__',
  "'",
  'a\0',
  '😀',
  'ab😀',
  '\ud83d',
  '\uffff',
  `${LONG}😀`,
  `${LONG}😁`,
);
const date = pick('1969', '2020', '2020-02', '2020-02-29', '2020-02-29T23:30:00-01:00', '2020-03-01T00:30:00.5Z');
const moment = fc.integer({ min: 0, max: 5 }).map((n) => new Date(START + n * 500).toISOString());
const number = pick(-10, -0.5, 0, 0.04, 1, 1.05, 2, 1e21);
const prefix = pick('', 'ne', 'gt', 'lt', 'ge', 'le', 'sa', 'eb');
const id = fc.integer({ min: 0, max: 24 }).map((n) => ['a', 'A', 'a-', 'a.'][n] ?? `${n}`);
const to = (type) => fc.record({ reference: joined(`${type}/`, id, pick('', '/_history/1')) });
const concept = fc.record({
  coding: some(fc.record({ system: maybe(pick('urn:a', 'urn:b')), code: word })),
  text: maybe(word),
});
const token = joined(pick('', '|', 'urn:a|'), word);

const CONTENT = {
  Patient: {
    name: some(fc.record({ family: word, given: some(word) })),
    birthDate: maybe(date),
    identifier: some(fc.record({ system: maybe(pick('urn:a')), value: word })),
  },
  Observation: {
    code: concept,
    subject: maybe(to('Patient')),
    effectivePeriod: fc.record({ start: maybe(date), end: maybe(date) }),
    valueQuantity: fc.record({ value: number, comparator: pick(undefined, undefined, '<', '>=') }),
  },
  AuditEvent: {
    recorded: moment,
    agent: some(fc.record({ who: to('Patient') })),
    entity: some(fc.record({ what: fc.oneof(to('Patient'), to('Observation')) })),
  },
};

const common = [
  joined('_id=', id, ',', id),
  joined('_lastUpdated=', prefix, moment),
  joined('_lastUpdated=', prefix, '2024-01-01T00:00:01Z'),
];
const ofPatient = fc.oneof(
  ...common,
  joined(pick('name', 'family', 'given'), pick('=', '=', ':exact=', ':contains='), word),
  joined('identifier', pick('=', ':not='), token),
  joined('birthdate=', prefix, date),
  joined('birthdate:missing=', pick('true', 'false')),
);
const ofObservation = fc.oneof(
  ...common,
  joined('code', pick('=', ':not='), token, ',', token),
  joined('code', pick('=', ':text='), word),
  joined('date=', prefix, date),
  joined('value-quantity=', prefix, number),
  joined('code-value-quantity=', pick('a', 'ab', '%'), '$', prefix, number),
  joined('subject=', pick('', 'Patient/'), id),
  joined('patient.', ofPatient),
);
const CRITERIA = {
  Patient: fc.oneof(ofPatient, ofPatient, joined('_has:Observation:subject:', ofObservation)),
  Observation: ofObservation,
  AuditEvent: fc.oneof(
    ...common,
    joined('date=', prefix, moment),
    joined(pick('entity', 'patient'), '=Patient/', id),
    joined('entity:Observation.', ofObservation),
  ),
};
const SORTS = ['', '_lastUpdated', '-_lastUpdated', '-_id', 'family,-birthdate', '-date', 'date,value-quantity'];

const resource = fc.oneof(
  ...Object.entries(CONTENT).map(([type, content]) => fc.record({ resourceType: pick(type), id, ...content })),
);

/** Criteria of a type, combined in every way that a policy can. */
const filterOn = (type) =>
  fc.letrec((tie) => ({
    filter: fc.oneof(
      { maxDepth: 2 },
      CRITERIA[type].map(async (criterion) => (await parse(`${type}?${criterion}`)).query.filters.get(type)),
      fc
        .tuple(pick(allOf, allOf, anyOf), fc.array(tie('filter'), { minLength: 1, maxLength: 3 }))
        .map(async ([combine, parts]) => combine(await Promise.all(parts))),
      tie('filter').map(async (filter) => not(await filter)),
    ),
  })).filter;

const search = fc.record({
  filters: fc
    .subarray(Object.keys(CONTENT), { minLength: 1 })
    .chain((types) => fc.tuple(...types.map((type) => fc.tuple(pick(type), filterOn(type))))),
  sort: pick(...SORTS).map((keys) =>
    (keys ? keys.split(',') : []).map((key) => ({ name: key.replace('-', ''), descending: key[0] === '-' })),
  ),
  count: pick(2, 7, 100),
  withPending: fc.boolean(),
});

/** Some resources are written more than once, and many at the same time. */
function writesOf(seed) {
  const numbers = new Map();
  return fc.sample(fc.tuple(resource, moment), { seed, numRuns: 90 }).flatMap(([content, time]) => {
    const name = `${content.resourceType}/${content.id}`;
    if (content.resourceType === 'AuditEvent' && numbers.has(name)) return [];
    numbers.set(name, (numbers.get(name) ?? 0) + 1);
    return write(content, { number: numbers.get(name), time: Date.parse(time) });
  });
}

const label = ({ type, id, number }) => `${type}/${id}/${number}`;

function evaluate(filters, writes) {
  const latest = new Map(writes.map(({ version, index }) => [`${version.type}/${version.id}`, { ...version, index }]));
  const all = [...latest.values()];
  return all.filter((each) => filters.has(each.type) && matches(filters.get(each.type), each, all)).map(label);
}

test.each([1, 2])('every store and the evaluator give the same answers (seed %i)', async (seed) => {
  const writes = writesOf(seed);
  const [saved, unsaved] = [writes.slice(0, -15), writes.slice(-15)];
  const opened = await Promise.all(stores.map(({ fresh }) => open(fresh())));
  for (const store of opened) await Promise.all(saved.map((each) => save(store, each)));

  let matched = 0;
  const property = fc.asyncProperty(search, async ({ sort, count, withPending, ...rest }) => {
    const filters = new Map(await Promise.all(rest.filters.map(async ([type, filter]) => [type, await filter])));
    const pending = withPending ? unsaved : [];
    const expected = evaluate(filters, [...saved, ...pending]);
    const inOnePage = (await opened[0].search({ filters, sort }, { count: 1000 }, pending)).versions.map(label);
    expect(inOnePage.toSorted()).toEqual(expected.sort());
    for (const store of opened) {
      const paged = await allPages((paging) => store.search({ filters, sort }, paging, pending), count);
      expect(paged.map(label)).toEqual(inOnePage);
      expect(await store.count({ filters }, pending)).toBe(expected.length);
    }
    matched += Math.sign(expected.length);
  });
  await fc.assert(property, { seed, numRuns: Number(process.env.SEARCH_RUNS ?? 100) });
  expect(matched).toBeGreaterThan(50);
});
