import type { ResourceKey, VersionKey } from '../fhir/reference.js';
import type { SearchParameters } from '../search/parameters.js';
import type { Filter, Index, Position, Query, Visible } from '../search/query.js';
import type { Batches } from './batches.js';
import type { Deliveries } from './deliveries.js';
import type { Erasures } from './erasures.js';

/** One version of a resource. It never changes. */
export interface Version extends VersionKey {
  /** `meta.lastUpdated`, in milliseconds. Each version of a resource is later than the one before. */
  time: number;
  method: 'POST' | 'PUT' | 'PATCH';
  /** The resource as JSON, exactly as it is served. */
  text: string;
  /** The ids of the patients that it concerns, so that auditing a read parses nothing. */
  patients: string[];
}

export interface Write {
  version: Version;
  index: Index;
  /** Only in `Commit.events`: more of the index, by other names. Events that share this object share the work of storing it. */
  common?: Index;
}

/** A counter that a commit raises, and that must still stand where its writer saw it. */
export interface Guard {
  slot: number;
  seen: number;
}

/** What one request stores, all or nothing. */
export interface Commit {
  writes: Write[];
  guards: Guard[];
  /** The server's own record of the request, which unlike its writes is not a change to tell anyone about. */
  events?: Write[];
  /** `erasures.epoch` from before the request's first read. */
  epoch?: number;
}

export interface Page {
  versions: Version[];
  /** Where the next page starts. Absent on the last. */
  next?: Position;
}

export interface Paging {
  count: number;
  after?: Position;
}

/** https://hl7.org/fhir/R4/http.html#history */
export interface HistoryQuery {
  /** Without a type, every type but AuditEvent, whose events would bury the rest. */
  type?: string;
  id?: string;
  /** Only versions made at or after this time. */
  since?: number;
  /** Only versions that were current at some time in this span, whose end is not part of it. */
  at?: { start: number; end: number };
  /** Only versions of resources whose current state passes the filter for their type. */
  visible: Visible;
}

/** Short-lived facts that every process must agree on, such as a proof that has been used. */
export interface Marks {
  /** Sets a mark until a time. False when it was set already. */
  set(key: string, until: number): Promise<boolean>;
  has(key: string): Promise<boolean>;
}

export interface Progress {
  type: string;
  /** How many versions of the type this run has gone through. */
  versions: number;
  done: boolean;
}

/** Every method rejects with `StoreUnavailable` when the database cannot be reached or written. */
export interface Store {
  /**
   * Resolves once durable. Rejects with `Conflict` when a resource has reached a version's number already, or a guard
   * or the epoch has moved; and with a `Refusal` when a version is too large, or about a patient who is being erased.
   */
  commit(commit: Commit): Promise<void>;
  /** The guard for a condition. Take it before searching for the condition, and commit with it. */
  guard(condition: string): Promise<Guard>;
  /** The newest version, if the resource passes the filter. Reads made in one tick share a query. */
  current(key: ResourceKey, filter?: Filter): Promise<Version | undefined>;
  version(key: VersionKey): Promise<Version | undefined>;
  /** Newest first. */
  history(query: HistoryQuery, paging: Paging): Promise<Page>;
  /** Answers as if the `pending` writes had been committed. */
  search(query: Query, paging: Paging, pending?: readonly Write[]): Promise<Page>;
  count(query: Query, pending?: readonly Write[]): Promise<number>;
  /**
   * By type, a number that changes with every commit, by any process, that changes a resource of that type. What was
   * read after taking it is still true while it stands. AuditEvent has none. Calls made in one tick share a query.
   */
  revisions(): Promise<ReadonlyMap<string, number>>;
  readonly marks: Marks;
  readonly batches: Batches;
  readonly erasures: Erasures;
  readonly deliveries: Deliveries;
  /** Takes or renews a lease, unless another holder has it. 0 milliseconds gives it up. */
  lease(name: string, holder: string, milliseconds: number): Promise<boolean>;
  /** 32 random bytes, made on first use and the same for every process on this store. */
  secret(name: string): Promise<Uint8Array>;
  /**
   * Brings the indexes in line with these parameters; call it once, before serving. It resolves when it knows what is
   * out of date, and goes on in the background until `finished`. Meanwhile a search that needs such an index gets 503.
   */
  reindex(parameters: SearchParameters, report: (progress: Progress) => void): Promise<{ finished: Promise<void> }>;
  /** Drops the current state and the indexes, and derives them from the versions. No process should be serving. */
  rebuild(parameters: SearchParameters, report: (progress: Progress) => void): Promise<void>;
  /** Finishes the commits that are waiting first. */
  close(): Promise<void>;
}
