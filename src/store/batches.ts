import type { VersionKey } from '../fhir/reference.js';
import type { Batch, SealedBatch } from './batch.js';
import type { Version, Write } from './store.js';

/** A version with all that the database keeps beside it. */
export interface Stored {
  version: Version;
  salt: string;
  /** The id of the batch that stored it. */
  batch: string;
  sequence: string;
  /** Of an AuditEvent only. */
  position?: string;
}

/** AuditEvents, the versions of everything else, and the rows that say which of those versions is current. */
export type Shelf = 'audit' | 'versions' | 'current';

/** A row, whatever it holds. */
export interface Listed {
  /** What the database finds it by, as `Type/id/_history/number`. */
  reference: string;
  key: VersionKey;
  batch?: string;
  /** Of an AuditEvent only: what searches go by. */
  index?: { values: string; hasKey: (key: string) => boolean };
}

/** A sealed batch from another store, with those of its versions that have not been erased. */
export interface Adopted {
  batch: SealedBatch;
  writes: (Write & { salt: string })[];
}

/** The record of every transaction, from which `src/audit/` makes the trail. */
export interface Batches {
  /** Oldest first. No batch comes before one whose writes its own could have depended on. */
  unsealed(limit: number, skip?: number): Promise<Batch[]>;
  /**
   * Stores the seals in order, up to the first whose batch or place has been given another, and says whether it got to
   * the end. A crash can cut it short as well.
   */
  seal(batches: readonly SealedBatch[]): Promise<boolean>;
  /** Those that start after a sequence number, in order. */
  sealed(after: number, limit: number): Promise<SealedBatch[]>;
  /** Those that end after a sequence number and that have changes, in order. */
  changes(after: number, limit: number): Promise<SealedBatch[]>;
  /** The last batch that has a checkpoint, or the last such that starts by a sequence number. */
  head(by?: number): Promise<SealedBatch | undefined>;
  byId(ids: readonly string[]): Promise<Batch[]>;
  /** The ids of the batches that removed versions, by digest. */
  removers(digests: readonly string[]): Promise<Map<string, string>>;
  /** Those that exist, in any order. */
  stored(keys: readonly VersionKey[]): Promise<Stored[]>;
  /** Every row, some at a time, by no index that a row could be kept out of. */
  list(shelf: Shelf): AsyncIterable<Listed[]> | Iterable<Listed[]>;
  adopt(batches: readonly Adopted[]): Promise<void>;
}
