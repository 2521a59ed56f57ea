import { queryOf, NOTHING, type Filter, type Position } from '../search/query.js';
import type { Store, Version } from './store.js';

const PAGE_SIZE = 1000;

/** Every current version that passes a filter, a page at a time. */
export async function* allMatches(store: Pick<Store, 'search'>, type: string, filter: Filter): AsyncGenerator<Version> {
  if (filter === NOTHING) return;
  let after: Position | undefined;
  do {
    const page = await store.search(queryOf(type, filter), { count: PAGE_SIZE, after });
    yield* page.versions;
    after = page.next;
  } while (after);
}
