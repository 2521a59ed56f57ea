import { onTestFinished } from 'vitest';
import { openStore } from '../../src/store/open.js';
import { indexed, parameters, parse } from '../search/fixtures.js';

export const START = Date.UTC(2024, 0, 1);

let clock = START;

/** A write of a resource, by default its first version and later than every write before. */
export function write(content, { number = 1, time = ++clock, by = parameters } = {}) {
  const meta = { ...content.meta, versionId: String(number), lastUpdated: new Date(time).toISOString() };
  const resource = { ...content, meta };
  const { type, id, index } = indexed(resource, by);
  return { version: { type, id, number, time, method: 'PUT', text: JSON.stringify(resource), patients: [] }, index };
}

export const patient = (id, content = {}, options = {}) => write({ resourceType: 'Patient', id, ...content }, options);

export const save = (store, ...writes) => store.commit({ writes, guards: [] });

/** A store that is closed when the test ends. */
export async function open(settings) {
  const store = await openStore(settings);
  onTestFinished(() => store.close());
  return store;
}

/** Every page's versions. */
export async function allPages(page, count) {
  const versions = [];
  let after;
  do {
    const { versions: found, next } = await page({ count, after });
    versions.push(...found);
    after = next && JSON.parse(JSON.stringify(next));
  } while (after);
  return versions;
}

export async function find(store, url, { count = 20, pending = [], by = parameters } = {}) {
  const { query } = await parse(url, { by });
  return (await allPages((paging) => store.search(query, paging, pending), count)).map(({ id }) => id);
}
