import { referenceTo } from '../../fhir/reference.js';
import { EVERYTHING, NOTHING } from '../../search/query.js';
import type { Stub } from '../entry.js';
import { byType, rowsAt } from '../lookup.js';
import { ALWAYS, during, overlap, timeAt } from '../order.js';
import type { HistoryQuery, Page, Paging } from '../store.js';
import type { Finder } from './finder.js';
import { loadPage } from './page.js';

/** For the batches after the first, which are needed only when versions are being left out. */
const BATCH = 500;

export async function historyPage(finder: Finder, query: HistoryQuery, { count, after }: Paging): Promise<Page> {
  const { type, id, since = -Infinity, at } = query;
  if (count === 0 || (type !== undefined && (await query.visible(type)) === NOTHING)) return { versions: [] };
  const cursor = { ...ALWAYS, below: String(after?.[0] ?? ALWAYS.below) };
  const scan = { ...overlap(during(since, at?.end ?? Infinity), cursor), type, id, limit: count + 1 };

  const found: Stub[] = [];
  for (;;) {
    const batch = await finder.database.history(scan);
    const visible = await visibleAmong(finder, batch, query);
    found.push(...(at ? await stillCurrentAt(finder, visible, at.start) : visible));
    const last = batch[scan.limit - 1];
    if (!last || found.length > count) break;
    Object.assign(scan, { below: last.sequence, limit: BATCH });
    await finder.deadline.pause();
  }
  const page = found.slice(0, count);
  const versions = await loadPage(finder.database, page);
  return found.length > count ? { versions, next: page.slice(-1).map(({ sequence }) => sequence) } : { versions };
}

async function visibleAmong(finder: Finder, versions: Stub[], { visible }: HistoryQuery): Promise<Stub[]> {
  const allowed = new Set<string>();
  for (const [type, ofType] of byType(versions)) {
    const filter = await visible(type);
    const rows = filter === EVERYTHING ? undefined : new Set(await rowsAt(finder.database, ofType));
    const passed = rows
      ? await finder.sift(
          [...rows].filter((row) => row !== undefined),
          filter,
        )
      : ofType;
    for (const resource of passed) allowed.add(referenceTo(resource));
  }
  return versions.filter((version) => allowed.has(referenceTo(version)));
}

/** Drops the versions that a later one had replaced by this time. */
async function stillCurrentAt({ database }: Finder, versions: Stub[], time: number): Promise<Stub[]> {
  const rows = await rowsAt(database, versions);
  const kept = versions.map(async (version, place) => {
    if (timeAt(version.sequence) >= time || version.number === rows[place]?.number) return [version];
    const range = { ...during(-Infinity, time + 1), above: version.sequence };
    const later = await database.history({ ...range, type: version.type, id: version.id, limit: 1 });
    return later.length > 0 ? [] : [version];
  });
  return (await Promise.all(kept)).flat();
}
