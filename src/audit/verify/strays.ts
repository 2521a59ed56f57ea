import { setImmediate as nextTurn } from 'node:timers/promises';
import { versionReference } from '../../fhir/reference.js';
import type { SearchParameters } from '../../search/parameters.js';
import { isRemoval, itemsIn } from '../../store/batch.js';
import type { Batches, Listed } from '../../store/batches.js';
import type { Store } from '../../store/store.js';
import { Fault, nameOf } from './fault.js';
import { checkFindable } from './findable.js';

/** Texts are read to see that they exist, and can be large. */
const VERSIONS_AT_ONCE = 50;

/** Looks the other way, from the rows to the trail, for what was put in without a commit. */
export async function checkForStrays(store: Store, parameters?: SearchParameters): Promise<void> {
  for (const shelf of ['audit', 'versions', 'current'] as const) {
    for await (const rows of store.batches.list(shelf)) {
      await (shelf === 'current' ? checkCurrent(store, rows) : checkListed(store.batches, rows));
      if (shelf === 'audit' && parameters) await checkFindable(store.batches, rows, parameters);
      await nextTurn();
    }
  }
}

async function checkListed(batches: Batches, rows: readonly Listed[]): Promise<void> {
  const listed = new Set<string>();
  for (const batch of await batches.byId([...new Set(rows.flatMap(({ batch }) => batch ?? []))])) {
    for (const item of itemsIn(batch)) if (!isRemoval(item)) listed.add(`${batch.id} ${versionReference(item.key)}`);
  }
  const stray = rows.find(({ batch = '', reference }) => !listed.has(`${batch} ${reference}`));
  if (stray) throw new Fault(`${nameOf(stray.key)} was inserted, or its part of the trail was removed`);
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
