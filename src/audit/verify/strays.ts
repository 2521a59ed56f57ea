import { setImmediate as nextTurn } from 'node:timers/promises';
import { versionReference } from '../../fhir/reference.js';
import { isRemoval, itemsIn } from '../../store/batch.js';
import type { Batches, Listed } from '../../store/batches.js';
import type { Store } from '../../store/store.js';
import { Fault, nameOf } from './fault.js';

/** Texts are read to see that they exist, and can be large. */
const VERSIONS_AT_ONCE = 50;

/** Looks the other way, from the rows to the trail, for what was put in without a commit or put back after an erasure. */
export async function checkForStrays(store: Store): Promise<void> {
  for (const shelf of ['audit', 'versions', 'current'] as const) {
    for await (const rows of store.batches.list(shelf)) {
      await (shelf === 'current' ? checkCurrent(store, rows) : checkListed(store.batches, rows));
      await nextTurn();
    }
  }
}

async function checkListed(batches: Batches, rows: readonly Listed[]): Promise<void> {
  const digests = new Map<string, string>();
  for (const batch of await batches.byId([...new Set(rows.flatMap(({ batch }) => batch ?? []))])) {
    const stored = itemsIn(batch).filter((item) => !isRemoval(item));
    for (const { key, digest } of stored) digests.set(`${batch.id} ${versionReference(key)}`, digest);
  }
  const listed = rows.map((row) => ({ ...row, digest: digests.get(`${row.batch ?? ''} ${row.reference}`) ?? '' }));
  const removers = await batches.removers(listed.map(({ digest }) => digest));

  for (const { key, batch, digest } of listed) {
    if (digest === '') throw new Fault(`${nameOf(key)} was inserted, or its part of the trail was removed`);
    // The erasure may have come after the row was listed.
    if (removers.has(digest) && (await batches.stored([key]))[0]?.batch === batch) {
      throw new Fault(`${nameOf(key)} was put back after it had been erased`);
    }
  }
}

async function checkCurrent(store: Store, rows: Listed[]): Promise<void> {
  while (rows.length > 0) {
    const checks = rows.splice(0, VERSIONS_AT_ONCE).map(async ({ reference, key }) => {
      if (reference === versionReference(key) && (await hasVersion(store, key))) return;
      throw new Fault(`${nameOf(key)} was inserted into the current state, which "careledger rebuild" restores`);
    });
    await Promise.all(checks);
  }
}

/** Or has been erased since it was listed, and perhaps written anew. */
async function hasVersion(store: Store, key: Listed['key']): Promise<boolean> {
  if (await store.version(key)) return true;
  return (await store.current(key))?.number !== key.number || (await store.version(key)) !== undefined;
}
