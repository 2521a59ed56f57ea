import type { Filter, Position, Query, SortKey } from '../../search/query.js';
import type { Row } from '../entry.js';
import { ALWAYS, beyond, clockOf, during, timeText, type Range } from '../order.js';
import type { Page, Paging } from '../store.js';
import type { Finder } from './finder.js';
import { loadPage, SMALL_TEXT_BYTES } from './page.js';
import { comparePlaces, placeOf } from './places.js';

interface Placed {
  row: Row;
  place: Position;
}

/** Keeps the rows that come first after a cursor: a page of them, and one more to tell whether another follows. */
class Shortlist {
  placed: Placed[] = [];

  constructor(
    readonly sort: readonly SortKey[],
    readonly paging: Paging,
  ) {}

  /** Returns how many of them lie after the cursor. */
  offer(rows: readonly Row[]): number {
    const { sort, paging } = this;
    const offered = rows.map((row) => ({ row, place: placeOf(row, sort) }));
    const eligible = offered.filter(({ place }) => !paging.after || comparePlaces(place, paging.after, sort) > 0);
    const sorted = [...this.placed, ...eligible].sort((a, b) => comparePlaces(a.place, b.place, sort));
    this.placed = sorted.slice(0, paging.count + 1);
    return eligible.length;
  }
}

export async function searchPage(finder: Finder, { filters, sort = [] }: Query, paging: Paging): Promise<Page> {
  if (paging.count === 0) return { versions: [] };
  const shortlist = new Shortlist(sort, paging);
  // With one type, the first rows read are likely to be the page, so their texts may as well come along.
  const textUpTo = filters.size === 1 ? SMALL_TEXT_BYTES : 0;
  await Promise.all([...filters].map(([type, filter]) => gather(finder, type, filter, shortlist, textUpTo)));

  const page = shortlist.placed.slice(0, paging.count);
  const versions = await loadPage(
    finder.database,
    page.map(({ row }) => row),
  );
  return shortlist.placed.length > page.length ? { versions, next: page.at(-1)?.place } : { versions };
}

/** In the order of the type's clock it can stop once it has a page. Any other order has to see every match. */
async function gather(finder: Finder, type: string, filter: Filter, shortlist: Shortlist, textUpTo: number) {
  const { sort, paging } = shortlist;
  if (sort.length > 1 || sort.some(({ name }) => name !== clockOf(type))) {
    for await (const rows of finder.all(type, filter)) shortlist.offer(rows);
    return;
  }
  shortlist.offer(await finder.unsaved(type, filter));
  const descending = sort[0]?.descending ?? true;
  const range = rangeAfter(paging.after, type, descending);
  const walk = { descending, limit: paging.count + 1, textUpTo, bare: true, ...range };
  let found = 0;
  for await (const rows of finder.stored(type, filter, walk)) {
    found += shortlist.offer(rows);
    if (found > paging.count) return;
  }
}

function rangeAfter(after: Position | undefined, type: string, descending: boolean): Range {
  const [time, id, cursorType] = after ?? [];
  if (typeof time !== 'number' || typeof id !== 'string') return ALWAYS;
  // Another type can have the same id at the same time, and then stands on either side of the cursor.
  if (cursorType !== type) return descending ? during(-Infinity, time + 1) : during(time, Infinity);
  return beyond(timeText(time) + id, descending);
}
