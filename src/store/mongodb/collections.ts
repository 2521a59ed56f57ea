import { MongoServerError, type Collection, type Db } from 'mongodb';
import type { Entry } from '../entry.js';
import type { Version } from '../store.js';

/** `_id` is `Type/id/_history/number`. */
export type VersionDocument = { _id: string } & Version & Pick<Entry, 'sequence' | 'size'>;

/** `_id` is `Type/id`. It repeats the text of its version, so that a read or a search is one query. */
export type CurrentDocument = VersionDocument & Omit<Entry, 'version'>;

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
  readonly guards: Collection<{ _id: number; counter: number }>;
  readonly marks: Collection<{ _id: string; until: Date }>;
  readonly settings: Collection<{ _id: string; value: string }>;

  constructor(db: Db) {
    this.versions = db.collection('versions');
    this.current = db.collection('current');
    this.audit = db.collection('audit');
    this.guards = db.collection('guards');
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
      this.guards.createIndexes(on(BY_ID)),
      this.marks.createIndexes([{ key: { until: 1 }, expireAfterSeconds: 0 }]),
    ]);
  }
}

export function isEvent({ type }: { type?: string }): boolean {
  return type === 'AuditEvent';
}

export const DUPLICATE_KEY = 11000;

export function isDuplicate(error: unknown): boolean {
  return error instanceof MongoServerError && error.code === DUPLICATE_KEY;
}
