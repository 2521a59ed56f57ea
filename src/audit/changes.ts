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

/** A batch can list thousands of changes, so only this many are read at once. */
const MAX_BATCHES = 200;

/** Up to `limit` changes, in order. `next` is where to go on from; there may be more until it is `lastSequence`. */
export async function changesAfter(
  store: Store,
  after: number,
  limit: number,
): Promise<{ changes: SealedChange[]; next: number }> {
  const last = await lastSequence(store);
  if (last <= after) return { changes: [], next: after };
  const wanted = Math.min(limit, MAX_BATCHES);
  const batches = await store.batches.changes(after, wanted);
  const read = Math.min(batches[wanted - 1]?.seal.last ?? last, last);
  const found = batches.flatMap(changesIn).filter(({ sequence }) => sequence > after && sequence <= read);
  return { changes: found.slice(0, limit), next: found[limit - 1]?.sequence ?? read };
}

/** The number of the last item under a checkpoint, or 0. */
export async function lastSequence(store: Store): Promise<number> {
  return (await store.batches.head())?.seal.last ?? 0;
}

function changesIn(batch: SealedBatch): SealedChange[] {
  return itemsIn(batch).flatMap(({ kind, key }, place) => {
    const change = { sequence: batch.seal.first + place, time: batch.time, written: [], erased: [] };
    if (kind === 'version') return { ...change, written: [key] };
    return kind === 'erased' ? { ...change, erased: [{ type: key.type, id: key.id }] } : [];
  });
}
