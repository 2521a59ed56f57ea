import { join } from 'node:path';
import Sqlite from 'better-sqlite3';
import { MongoClient } from 'mongodb';
import { afterAll, beforeAll, describe, expect, onTestFinished, test, vi } from 'vitest';
import { household, SEARCHES } from '../../bench/population.js';
import { Ledger } from '../../src/store/ledger.js';
import { openDatabase } from '../../src/store/open.js';
import { everything, parse } from '../search/fixtures.js';
import { mongodb, sqlite, stores } from '../support/stores.js';
import { save, write } from './fixtures.js';

const HOUSEHOLDS = 400;

/** A few pages' worth. Reading a whole type, or all the events of one practitioner, would be more. */
const MOST_READ = 150;

const owners = Array.from({ length: 300 }, (_, n) => `Practitioner/gp${n}`);
const search =
  (url, pages = 1) =>
  async (store) => {
    const { query } = await parse(url);
    const after = pages > 1 ? (await store.search(query, { count: 20 * (pages - 1) })).next : undefined;
    return () => store.search(query, { count: 20, after });
  };

/** Each prepares, and returns the step that is watched. */
const QUERIES = [
  ...Object.entries(SEARCHES).map(([name, urlFor]) => [name, search(urlFor(30))]),
  [
    'History of a Patient',
    async (store) => () => store.history({ type: 'Patient', id: 'p30', visible: everything }, { count: 20 }),
  ],
  ['page 50', search('Task?status=completed', 50)],
  ['a rare key after a common one', search('Patient?active=true&identifier=30')],
  ['a narrow range of dates', search('Patient?birthdate=1960')],
  ['300 keys, as a policy makes', search(`Task?owner=${owners}`)],
];

const loaded = new Map();

beforeAll(async () => {
  const versions = Array.from({ length: HOUSEHOLDS }, (_, n) => household(n)).flat();
  const writes = versions.map(({ resource, ...when }) => write(resource, when));
  for (const kind of stores) {
    const settings = kind.fresh();
    const store = await Ledger.open(await openDatabase(settings));
    await save(store, ...writes);
    loaded.set(kind, { settings, store });
  }
});

afterAll(() => Promise.all([...loaded.values()].map(({ store }) => store.close())));

describe('SQLite', () => {
  test.each(QUERIES)('reads few rows, all through an index: %s', async (_, prepare) => {
    const { settings, store } = loaded.get(sqlite);
    const run = await prepare(store);
    const observer = new Sqlite(join(settings.data, 'careledger.sqlite'), { readonly: true });
    const all = vi.spyOn(Object.getPrototypeOf(observer.prepare('SELECT 1')), 'all');
    expect((await run()).versions).not.toEqual([]);
    const { contexts, calls, results } = all.mock;
    const statements = contexts.map(({ source }, n) => ({ source, bound: calls[n], rows: results[n].value.length }));
    all.mockRestore();

    expect(statements.length).toBeGreaterThan(0);
    expect(statements.reduce((sum, { rows }) => sum + rows, 0)).toBeLessThan(MOST_READ);
    for (const { source, bound } of statements) {
      const plan = observer.prepare(`EXPLAIN QUERY PLAN ${source}`).all(...bound);
      const steps = plan.map(({ detail }) => detail).join('\n');
      // `p` is the page of positions. Runs from a list of keys are merged in a sorter that holds only one page.
      // `revisions` has one row for each type.
      expect(steps).not.toMatch(/SCAN (?!p$|json_each|revisions$)|\(type=\?\)/m);
      if (!source.includes('json_each')) expect(steps).not.toMatch('ORDER BY');
    }
    observer.close();
  });
});

describe.skipIf(!mongodb)('MongoDB', () => {
  test.each(QUERIES)('reads few documents, all through an index: %s', async (_, prepare) => {
    const { settings, store } = loaded.get(mongodb);
    const run = await prepare(store);
    const client = new MongoClient(settings.url);
    onTestFinished(() => client.close());
    const profile = client.db().collection('system.profile');
    await client.db().command({ profile: 2 });
    expect((await run()).versions).not.toEqual([]);
    await client.db().command({ profile: 0 });
    // `revisions` has a fixed few documents.
    const queries = await profile.find({ planSummary: { $exists: true }, ns: { $not: /\.revisions$/ } }).toArray();
    await profile.drop();

    expect(queries.length).toBeGreaterThan(0);
    expect(queries.reduce((sum, { docsExamined }) => sum + docsExamined, 0)).toBeLessThan(MOST_READ);
    for (const { planSummary, keysExamined, hasSortStage, command } of queries) {
      expect(planSummary).not.toMatch('COLLSCAN');
      expect(keysExamined).toBeLessThan(MOST_READ);
      // Only a bounded list of ids, from a join or a narrow range, is ever sorted.
      if (hasSortStage) expect(command.filter).toHaveProperty('_id.$in');
    }
  });
});
