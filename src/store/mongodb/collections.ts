import { MongoServerError, type Collection, type Db, type Timestamp } from 'mongodb';
import type { Batch, Seal } from '../batch.js';
import type { Entry } from '../entry.js';
import type { Version } from '../store.js';

/** `_id` is `Type/id/_history/number`. */
export type VersionDocument = { _id: string } & Version & Pick<Entry, 'sequence' | 'size'> & Partial<Provenance>;

/** Left out of the copy in `current`. */
interface Provenance {
  batch: string;
  salt: string;
}

/** `_id` is `Type/id`. It repeats the text of its version, so that a read or a search is one query. */
export type CurrentDocument = VersionDocument & Omit<Entry, 'version'>;

/** A batch has an `arrival` until it has a seal. */
export type BatchDocument = { _id: string; changes?: true; arrival?: Timestamp } & Pick<Batch, 'time' | 'size'> &
  Partial<Pick<Batch, 'items' | 'warrant'> & Seal>;

export const BY_KEY = { type: 1, keys: 1, position: 1 };
export const BY_POSITION = { type: 1, position: 1 };
export const OF_RESOURCE = { type: 1, id: 1, sequence: 1 };
export const OF_TYPE = { type: 1, sequence: 1 };
export const OF_ALL = { sequence: 1 };
export const BY_ID = { _id: 1 };

/** See docs/storage.md. */
export class Collections {
  readonly versions: Collection<VersionDocument>;
  readonly current: Collection<CurrentDocument>;
  /** An AuditEvent has only one version, so one document is both. */
  readonly audit: Collection<CurrentDocument>;
  readonly batches: Collection<BatchDocument>;
  readonly removals: Collection<{ _id: string; batch: string }>;
  readonly erasures: Collection<{ _id: string; state: string }>;
  readonly fence: Collection<{ _id: number; epoch?: number; uses?: number }>;
  readonly leases: Collection<{ _id: string; holder: string; until: number }>;
  readonly guards: Collection<{ _id: number; counter: number }>;
  readonly revisions: Collection<{ _id: number; counts: Record<string, number> }>;
  readonly marks: Collection<{ _id: string; until: Date }>;
  readonly settings: Collection<{ _id: string; value: string }>;

  constructor(db: Db) {
    this.versions = db.collection('versions');
    this.current = db.collection('current');
    this.audit = db.collection('audit');
    this.batches = db.collection('batches');
    this.removals = db.collection('removals');
    this.erasures = db.collection('erasures');
    this.fence = db.collection('fence');
    this.leases = db.collection('leases');
    this.guards = db.collection('guards');
    this.revisions = db.collection('revisions');
    this.marks = db.collection('marks');
    this.settings = db.collection('settings');
  }

  currentOf(type: string | undefined): Collection<CurrentDocument> {
    return isEvent({ type }) ? this.audit : this.current;
  }

  /** Also creates the collections, which a transaction cannot. It changes nothing where they exist. */
  async createIndexes(): Promise<void> {
    const on = (...keys: Record<string, number>[]) => keys.map((key) => ({ key }));
    await Promise.all([
      this.versions.createIndexes(on(OF_RESOURCE, OF_TYPE, OF_ALL)),
      this.current.createIndexes(on(BY_KEY, BY_POSITION)),
      this.audit.createIndexes(on(BY_KEY, BY_POSITION, OF_TYPE)),
      this.batches.createIndexes([
        { key: { arrival: 1 }, sparse: true },
        { key: { first: 1 }, sparse: true, unique: true },
        { key: { last: 1 }, partialFilterExpression: { changes: true } },
      ]),
      ...[this.guards, this.revisions, this.removals, this.erasures, this.fence].map((each) =>
        each.createIndexes(on(BY_ID)),
      ),
      this.marks.createIndexes([{ key: { until: 1 }, expireAfterSeconds: 0 }]),
    ]);
  }
}

export function isEvent({ type }: { type?: string }): boolean {
  return type === 'AuditEvent';
}

const DUPLICATE_KEY = 11000;

export function isDuplicate(error: unknown): boolean {
  return error instanceof MongoServerError && error.code === DUPLICATE_KEY;
}
