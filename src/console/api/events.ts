import { asObject, asString, objectsIn, type JsonObject } from '../../fhir/json/value.js';
import { accessOf, SERVER_TAG, type Access } from '../access.js';
import type { Pair } from '../filters.js';
import { request } from './request.js';

export interface Page {
  accesses: Access[];
  included: JsonObject[];
  /** The search for the next page. Absent on the last. */
  next?: Pair[];
}

/** For a report or an export. The trail records each page with every event on it, so larger ones would save little. */
const BULK_PAGE = 250;

/** Leaves out the events that clients posted, which can say anything. */
export const BY_THE_SERVER: Pair = ['_tag', `${SERVER_TAG.system}|${SERVER_TAG.code}`];

export function newestFirst(criteria: readonly Pair[], count: number): Pair[] {
  return [...criteria, ['_sort', '-date'], ['_count', String(count)]];
}

export async function searchEvents(search: readonly Pair[], signal?: AbortSignal): Promise<Page> {
  const bundle = await request('AuditEvent', search, { signal });
  const resourcesIn = (mode: string) =>
    objectsIn(bundle.entry).flatMap((entry) =>
      asObject(entry.search)?.mode === mode ? objectsIn(entry.resource) : [],
    );
  const next = asString(objectsIn(bundle.link).find(({ relation }) => relation === 'next')?.url);
  return {
    accesses: resourcesIn('match').map(accessOf),
    included: resourcesIn('include'),
    // Only the query: the link's origin is the server's base URL, which need not be where this page came from.
    next: next === undefined ? undefined : [...new URL(next).searchParams],
  };
}

export async function* allPages(criteria: readonly Pair[], signal: AbortSignal): AsyncGenerator<Page> {
  let search: Pair[] | undefined = newestFirst(criteria, BULK_PAGE);
  while (search) {
    const page: Page = await searchEvents(search, signal);
    yield page;
    search = page.next;
  }
}

export async function countEvents(criteria: readonly Pair[], signal?: AbortSignal): Promise<number> {
  const { total } = await request('AuditEvent', [...criteria, ['_summary', 'count']], { signal });
  return Number(total);
}
