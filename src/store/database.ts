import type { ResourceKey, VersionKey } from '../fhir/reference.js';
import type { Batch, SaltedEntry } from './batch.js';
import type { Batches, Stored } from './batches.js';
import type { Deliveries } from './deliveries.js';
import type { Entry, Row, Stub } from './entry.js';
import type { Range } from './order.js';
import type { Guard, Marks, Version } from './store.js';

/** The layout of tables, keys and positions that docs/storage.md describes. */
export const FORMAT = 1;

/** SQLite answers at once. */
type Soon<T> = T | Promise<T>;

/** A commit, ready to be written. */
export interface Change {
  entries: SaltedEntry[];
  guards: Guard[];
  epoch?: number;
}

/** A batch, sealed or not, with the versions that it stores. */
export interface Filing {
  batch: Batch;
  entries: readonly SaltedEntry[];
}

/** What one step of an erasure does to a database. */
export interface Removal {
  patient: string;
  state: string;
  removed: readonly Stored[];
  filings: readonly Filing[];
}

/** The current resources of a type within a range of positions, in order: all, or those with one of some ids or keys. */
export interface Scan extends Range {
  type: string;
  ids?: readonly string[];
  keys?: readonly string[];
  descending: boolean;
  limit: number;
  /** A row comes with its `version` when that has at most this many bytes. */
  textUpTo: number;
  /** Nothing will ask the rows for their index, so it need not be read. */
  bare?: boolean;
}

/** The versions within a range of sequences, newest first. */
export interface HistoryScan extends Range {
  type?: string;
  id?: string;
  limit: number;
}

/**
 * What MongoDB and SQLite each provide. Neither knows what a search means: they keep rows and walk their indexes, and
 * the planner does the rest, which is why both give the same answers.
 */
export interface Database {
  /** The most keys that one scan can merge in order. */
  readonly mostKeys: number;
  /** The most writes that may be under way at once. They take effect in the order of the calls. */
  readonly mostWrites: number;
  /** Durably stores the changes that `admit` lets through, in one batch, and says of each whether it did. */
  write(changes: readonly Change[]): Promise<boolean[]>;
  /** Stores batches from another store as they are. */
  adopt(filings: readonly Filing[]): Soon<void>;
  /** False, and nothing is done, when the erasure is not open or a version is no longer as it was read. */
  erase(removal: Removal): Soon<boolean>;
  /** Makes versions of one type current, with these values and keys, unless a later one is or they have been erased. */
  restate(entries: readonly Entry[]): Soon<void>;
  /** Drops all that `restate` can derive from the versions. */
  dropDerived(): Soon<void>;
  /** The first `limit` rows, in any order. A row that has several of the keys may come, and count, once for each. */
  scan(scan: Scan): Soon<Row[]>;
  /** The ids of up to `limit` rows that have a key from `from` to `to`, both included. */
  idsBetween(type: string, from: string, to: string, limit: number): Soon<string[]>;
  /** The number of rows in a range, or of those among them with a key. */
  tally(type: string, range: Range, key?: string): Soon<number>;
  versions(keys: readonly VersionKey[]): Soon<Version[]>;
  history(scan: HistoryScan): Soon<Stub[]>;
  /** Where the guards of these slots stand. One that was never raised is at 0. */
  counters(slots: readonly number[]): Soon<Map<number, number>>;
  lease(name: string, holder: string, until: number): Soon<boolean>;
  readonly batches: BatchTable;
  readonly erasures: ErasureTable;
  readonly deliveries: Deliveries;
  /** Whatever changes resources raises those of `revisedTypes` in its transaction. A type that was never written is absent. */
  revisions(): Soon<Map<string, number>>;
  readonly marks: Marks;
  readonly settings: Settings;
  /** Whether an error from any of the above is the database's trouble, rather than a fault of this program. */
  isOutage(error: unknown): boolean;
  close(): Soon<void>;
}

export type BatchTable = Pick<Batches, 'list'> & {
  [Name in Exclude<keyof Batches, 'list' | 'adopt'>]: (
    ...args: Parameters<Batches[Name]>
  ) => Soon<Awaited<ReturnType<Batches[Name]>>>;
};

export interface ErasureTable {
  open(): Soon<Map<string, string>>;
  begin(patient: string, state: string): Soon<void>;
  finish(patient: string): Soon<void>;
  epoch(): Soon<number>;
  /** Returns only when every transaction that saw the old epoch has ended. */
  raiseEpoch(): Soon<void>;
}

/** What a store records about itself. */
export interface Settings {
  all(): Soon<Map<string, string>>;
  put(settings: ReadonlyMap<string, string>): Soon<void>;
  /** Sets it unless it is set, and returns what it is then. */
  establish(name: string, value: string): Soon<string>;
}

/** Not AuditEvent, so that the event of a read costs nothing more. */
export function revisedTypes(changed: readonly { version: ResourceKey }[]): string[] {
  const types = new Set(changed.map(({ version }) => version.type));
  return [...types].filter((type) => type !== 'AuditEvent');
}

export function checkFormat(found: number): void {
  if (found <= FORMAT) return;
  throw new Error(`The store has format ${found}, and this careledger knows only up to ${FORMAT}. Upgrade careledger.`);
}
