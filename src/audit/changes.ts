import type { ResourceKey, VersionKey } from '../fhir/reference.js';
import { itemsIn, type SealedBatch } from '../store/batch.js';
import type { Store } from '../store/store.js';

/** One numbered item of the trail: a version that a client wrote, or a resource that was erased. */
export interface SealedChange {
  sequence: number;
  /** When it was committed, in milliseconds. */
  time: number;
  written: VersionKey[];
  erased: ResourceKey[];
}

/** How many batches are read at once. Each can list thousands of changes. */
const FIRST_RUN = 4;
const MAX_RUN = 256;

/** Up to `limit` changes, in order. `next` is where to go on from; there may be more until it is `lastSequence`. */
export async function changesAfter(
  store: Store,
  after: number,
  limit: number,
): Promise<{ changes: SealedChange[]; next: number }> {
  const last = await lastSequence(store);
  const found: SealedChange[] = [];
  // One batch can hold a whole page, or one change, so they are read in runs that grow.
  for (let [read, run] = [after, FIRST_RUN]; read < last && found.length < limit; run = Math.min(4 * run, MAX_RUN)) {
    const batches = await store.batches.changes(read, run);
    for (const batch of batches) if (found.length < limit) found.push(...changesIn(batch, after, last));
    read = batches[run - 1]?.seal.last ?? last;
  }
  return { changes: found.slice(0, limit), next: found[limit - 1]?.sequence ?? Math.max(last, after) };
}

/** The number of the last item under a checkpoint, or 0. */
export async function lastSequence(store: Store): Promise<number> {
  return (await store.batches.head())?.seal.last ?? 0;
}

function changesIn(batch: SealedBatch, after: number, last: number): SealedChange[] {
  const { time, seal } = batch;
  return itemsIn(batch).flatMap(({ kind, key }, place): SealedChange[] => {
    const sequence = seal.first + place;
    if (sequence <= after || sequence > last) return [];
    if (kind === 'version') return [{ sequence, time, written: [key], erased: [] }];
    return kind === 'erased' ? [{ sequence, time, written: [], erased: [{ type: key.type, id: key.id }] }] : [];
  });
}
