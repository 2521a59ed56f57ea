import { createHash, randomBytes } from 'node:crypto';
import type { ResourceKey, VersionKey } from '../fhir/reference.js';
import type { SearchParameters } from '../search/parameters.js';
import { EVERYTHING, type Filter, type Query } from '../search/query.js';
import type { Batches } from './batches.js';
import { Committer } from './committer.js';
import type { Database } from './database.js';
import type { Deliveries } from './deliveries.js';
import { ErasureDesk, type Erasures } from './erasures.js';
import { Conflict, StoreUnavailable } from './errors.js';
import { batchesOf, deliveriesOf, erasuresOf } from './facets.js';
import { gathering } from './gather.js';
import { rowsAt, versionsAt } from './lookup.js';
import { countInIndex, countRows } from './planner/count.js';
import { Finder } from './planner/finder.js';
import { historyPage } from './planner/history.js';
import { searchPage } from './planner/search.js';
import { Reindexer } from './reindexer.js';
import type { Commit, Guard, HistoryQuery, Marks, Page, Paging, Progress, Store, Version, Write } from './store.js';
import { rememberingWideScans } from './wide-scans.js';

/** Enough that unrelated conditions seldom meet, and too few for a slot to tell which identifier was asked for. */
const GUARD_SLOTS = 2 ** 20;

const WHOLE = { textUpTo: Infinity };
const BARE = { ...WHOLE, bare: true };

/** The Store, over either database. */
export class Ledger implements Store {
  private readonly committer: Committer;
  private readonly reindexer: Reindexer;
  private readonly desk: ErasureDesk;
  private readonly searched: Database;
  private closing?: Promise<void>;

  private readonly readRow = gathering((keys: ResourceKey[]) => rowsAt(this.database, keys, WHOLE));
  private readonly readBareRow = gathering((keys: ResourceKey[]) => rowsAt(this.database, keys, BARE));
  private readonly readVersion = gathering((keys: VersionKey[]) => versionsAt(this.database, keys));
  private readonly readCounter = gathering(async (slots: number[]) => {
    const counters = await this.database.counters(slots);
    return slots.map((slot) => counters.get(slot));
  });

  private readonly readRevisions = gathering(async (calls: undefined[]) => {
    const revisions = await this.database.revisions();
    return calls.map(() => revisions);
  });

  readonly marks: Marks = {
    set: (key, until) => this.attempt(() => this.database.marks.set(digestOf(key).toString('base64url'), until)),
    has: (key) => this.attempt(() => this.database.marks.has(digestOf(key).toString('base64url'))),
  };

  readonly batches: Batches;
  readonly erasures: Erasures;
  readonly deliveries: Deliveries;

  static async open(database: Database): Promise<Ledger> {
    const ledger = new Ledger(database);
    await ledger.attempt(() => ledger.desk.refresh());
    return ledger;
  }

  private constructor(private readonly database: Database) {
    this.committer = new Committer(database);
    this.reindexer = new Reindexer(database);
    this.searched = rememberingWideScans(database, () => this.revisions());
    this.desk = new ErasureDesk(database);
    const attempt = this.attempt.bind(this);
    this.batches = batchesOf(database, attempt);
    this.erasures = erasuresOf(database, this.desk, attempt);
    this.deliveries = deliveriesOf(database, attempt);
  }

  commit(commit: Commit): Promise<void> {
    return this.attempt(async () => {
      if (this.desk.concerns(commit.writes)) await this.desk.refuseWhileOpen(commit.writes);
      return this.mindingFence(this.committer.commit(commit));
    });
  }

  lease(name: string, holder: string, milliseconds: number): Promise<boolean> {
    return this.attempt(() => this.database.lease(name, holder, milliseconds > 0 ? Date.now() + milliseconds : 0));
  }

  guard(condition: string): Promise<Guard> {
    const slot = digestOf(condition).readUInt32BE() % GUARD_SLOTS;
    return this.attempt(async () => ({ slot, seen: (await this.readCounter(slot)) ?? 0 }));
  }

  current(key: ResourceKey, filter: Filter = EVERYTHING): Promise<Version | undefined> {
    return this.attempt(async () => {
      if (filter === EVERYTHING) return (await this.readBareRow(key))?.version;
      this.reindexer.checkFilter(key.type, filter);
      const row = await this.readRow(key);
      if (!row) return undefined;
      const [passed] = await new Finder(this.database).sift([row], filter);
      return passed?.version;
    });
  }

  version(key: VersionKey): Promise<Version | undefined> {
    return this.attempt(() => this.readVersion(key));
  }

  history(query: HistoryQuery, paging: Paging): Promise<Page> {
    const visible = async (type: string) => {
      const filter = await query.visible(type);
      this.reindexer.checkFilter(type, filter);
      return filter;
    };
    return this.attempt(() => historyPage(new Finder(this.database), { ...query, visible }, paging));
  }

  search(query: Query, paging: Paging, pending: readonly Write[] = []): Promise<Page> {
    return this.attempt(() => {
      this.reindexer.checkQuery(query);
      return searchPage(new Finder(this.searched, pending), query, paging);
    });
  }

  count({ filters }: Query, pending: readonly Write[] = []): Promise<number> {
    return this.attempt(async () => {
      this.reindexer.checkQuery({ filters });
      const finder = new Finder(this.database, pending);
      const counts = [...filters].map(async ([type, filter]) => {
        const quick = pending.length === 0 ? await countInIndex(finder, type, filter) : undefined;
        return quick ?? countRows(finder, type, filter);
      });
      return (await Promise.all(counts)).reduce((sum, count) => sum + count, 0);
    });
  }

  revisions(): Promise<ReadonlyMap<string, number>> {
    return this.attempt(async () => (await this.readRevisions(undefined)) ?? new Map());
  }

  secret(name: string): Promise<Uint8Array> {
    return this.attempt(async () => {
      const secret = await this.database.settings.establish(`secret:${name}`, randomBytes(32).toString('base64'));
      return Buffer.from(secret, 'base64');
    });
  }

  reindex(parameters: SearchParameters, report: (progress: Progress) => void): Promise<{ finished: Promise<void> }> {
    return this.attempt(() => this.reindexer.start(parameters, report));
  }

  rebuild(parameters: SearchParameters, report: (progress: Progress) => void): Promise<void> {
    return this.attempt(() => this.reindexer.rebuild(parameters, report));
  }

  close(): Promise<void> {
    this.closing ??= Promise.all([this.reindexer.stop(), this.committer.settled()]).then(() => this.database.close());
    return this.closing;
  }

  /** A conflict may have been with the fence, and then the next attempt needs the new epoch. */
  private async mindingFence(committing: Promise<void>): Promise<void> {
    try {
      await committing;
    } catch (error) {
      if (error instanceof Conflict) await this.desk.refresh();
      throw error;
    }
  }

  /** Not async, which would keep the action, and all of a commit with it, until the database has answered. */
  private attempt<T>(action: () => T | Promise<T>): Promise<T> {
    if (this.closing) return Promise.reject(new StoreUnavailable('The store is closed'));
    return this.explainingOutage(new Promise((resolve) => resolve(action())));
  }

  private async explainingOutage<T>(result: Promise<T>): Promise<T> {
    try {
      return await result;
    } catch (cause) {
      if (!this.database.isOutage(cause)) throw cause;
      throw new StoreUnavailable('The database cannot be reached, or cannot take writes', { cause });
    }
  }
}

function digestOf(text: string): Buffer {
  return createHash('sha256').update(text).digest();
}
