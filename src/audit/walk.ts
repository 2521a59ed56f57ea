import { setImmediate as nextTurn } from 'node:timers/promises';
import { versionReference } from '../fhir/reference.js';
import { isRemoval, itemsIn, type Batch, type Item, type SealedBatch } from '../store/batch.js';
import type { Batches, Stored } from '../store/batches.js';

// Going through the trail a handful at a time, so that memory stays flat and requests are served in between.

const PAGE = 200;
const HANDFUL_BYTES = 1_000_000;

/** An item, with the version that its batch stored for it if that is still there. */
export interface Found extends Item {
  stored?: Stored;
}

export interface Opened<B extends Batch = Batch> {
  batch: B;
  items: Found[];
}

/** The sealed batches after a sequence number, until it catches up. */
export async function* sealedAfter(
  read: (after: number, limit: number) => Promise<SealedBatch[]>,
  after: number,
): AsyncIterable<SealedBatch[]> {
  for (let next: number | undefined = after; next !== undefined;) {
    const page = await read(next, PAGE);
    next = page[PAGE - 1]?.seal.last;
    yield* handfulsOf(page);
  }
}

/** While a sealer is at work this skips some, which have just been sealed. */
export async function* unsealed(batches: Batches): AsyncIterable<Batch[]> {
  for (let skip = 0, more = true; more; skip += PAGE) {
    const page = await batches.unsealed(PAGE, skip);
    yield* handfulsOf(page);
    more = page.length === PAGE;
  }
}

/** The batches' items, or those that are `wanted`, with their versions. */
export async function openBatches<B extends Batch>(
  batches: Batches,
  handful: readonly B[],
  wanted: (item: Item) => boolean = () => true,
): Promise<Opened<B>[]> {
  const listed = handful.map((batch) => ({ batch, items: itemsIn(batch).filter(wanted) }));
  const keys = listed.flatMap(({ items }) => items.filter((item) => !isRemoval(item)).map(({ key }) => key));
  const found = new Map((await batches.stored(keys)).map((stored) => [versionReference(stored.version), stored]));
  return listed.map(({ batch, items }) => ({
    batch,
    items: items.map((item) => {
      const stored = isRemoval(item) ? undefined : found.get(versionReference(item.key));
      // After an erasure, a later batch may have stored something else under the same name.
      return { ...item, stored: stored?.batch === batch.id ? stored : undefined };
    }),
  }));
}

async function* handfulsOf<B extends Batch>(page: B[]): AsyncIterable<B[]> {
  while (page.length > 0) {
    let bytes = 0;
    const last = page.findIndex(({ size }) => (bytes += size) >= HANDFUL_BYTES);
    yield page.splice(0, last < 0 ? page.length : last + 1);
    await nextTurn();
  }
}

/** The versions that are there for the `wanted` items after a sequence number: of all batches, or those with changes. */
export async function* storedAfter(
  batches: Batches,
  among: 'sealed' | 'changes',
  after: number,
  wanted: (item: Item) => boolean,
): AsyncIterable<Stored[]> {
  for await (const handful of sealedAfter((from, limit) => batches[among](from, limit), after)) {
    const opened = await openBatches(batches, handful, wanted);
    yield opened.flatMap(({ items }) => items.flatMap(({ stored }) => stored ?? []));
  }
}
