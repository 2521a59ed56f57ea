import { hash, randomUUID } from 'node:crypto';
import { newId } from '../fhir/id.js';
import { versionReference, type VersionKey } from '../fhir/reference.js';
import { checkSize, entryOf, type Entry } from './entry.js';
import type { Version, Write } from './store.js';

// docs/audit.md specifies these formats for those who write a verifier of their own.

/**
 * `version` is what a client wrote, `event` what the server recorded, and `rewritten` an event that an erasure has
 * edited. `removed` is a version that an erasure took away, and `erased` one that was the last of its resource.
 */
const KINDS = ['version', 'event', 'rewritten', 'removed', 'erased'] as const;

/** One line of a batch, and one number in the trail. */
export interface Item {
  kind: (typeof KINDS)[number];
  key: VersionKey;
  digest: string;
}

/** A batch's place in the trail. */
export interface Seal {
  /** The sequence numbers of its first and last item. */
  first: number;
  last: number;
  /** The hash of the trail up to and including this batch. */
  link: string;
  /** A signed token, on the last of the batches that were sealed together. */
  checkpoint?: string;
}

/** What one transaction did. It is committed with that transaction, so the sealer cannot miss any of it. */
export interface Batch {
  id: string;
  time: number;
  /** The bytes of text that it stored. */
  size: number;
  /** A line for each item. */
  items: string;
  /** A signature over the items, without which a batch may not remove anything. */
  warrant?: string;
  seal?: Seal;
}

export interface SealedBatch extends Batch {
  seal: Seal;
}

/** An entry with its line in a batch. The salt goes when the version does, which leaves the digest meaningless. */
export interface SaltedEntry extends Entry {
  salt: string;
  item: Item;
}

export function saltedEntryOf(kind: Item['kind'], write: Write, salt: string = randomUUID()): SaltedEntry {
  const entry = entryOf(write);
  checkSize(entry);
  return { salt, item: { kind, key: write.version, digest: digestOf(write.version, salt) }, ...entry };
}

export function digestOf(version: Version, salt: string): string {
  const { time, method, patients, text } = version;
  return hash(
    'sha256',
    `${salt}\n${versionReference(version)}\n${time}\n${method}\n${patients.join()}\n${text}`,
    'base64url',
  );
}

export function batchOf(entries: readonly SaltedEntry[], removals: readonly Item[] = []): Batch {
  const items = [...removals, ...entries.map(({ item }) => item)];
  return {
    id: newId(),
    time: Date.now(),
    size: entries.reduce((sum, { size }) => sum + size, 0),
    items: items.map(({ kind, key, digest }) => `${kind} ${versionReference(key)} ${digest}`).join('\n'),
  };
}

/** A line that is damaged comes out as an item that matches nothing. */
export function itemsIn({ items }: Batch): Item[] {
  return items.split('\n').map((line) => {
    const [word, type = '', id = '', , number, digest = ''] = line.split(/[ /]/);
    return { kind: KINDS.find((kind) => kind === word) ?? 'event', key: { type, id, number: Number(number) }, digest };
  });
}

export function isRemoval({ kind }: Item): boolean {
  return kind === 'removed' || kind === 'erased';
}

/** The digests that a batch removes. */
export function removalsIn(batch: Batch): string[] {
  return batch.warrant === undefined ? [] : itemsIn(batch).flatMap((item) => (isRemoval(item) ? item.digest : []));
}

/** Whether the change feed has anything to tell of a batch. Most hold only the events of reads. */
export function hasChanges({ items }: Batch): boolean {
  return /^(version|erased) /m.test(items);
}
