import { refuse } from '../fhir/refusal.js';
import { batchOf, digestOf, saltedEntryOf, type Item } from './batch.js';
import type { Stored } from './batches.js';
import type { Database } from './database.js';
import { Conflict } from './errors.js';
import type { Write } from './store.js';

/** A part of an erasure that happens whole or not at all. */
export interface ErasureStep {
  patient: string;
  /** What the eraser needs to go on from here. */
  state: string;
  /** `erased` where the resource goes with the version. */
  removals: { kind: 'removed' | 'erased'; stored: Stored }[];
  /** AuditEvents that take the place of removed ones. */
  rewritten: Write[];
  /** New AuditEvents. */
  events: Write[];
  warrant(items: string): Promise<string>;
}

/** The only way to remove anything. */
export interface Erasures {
  /** How many fences this process knows of. A request notes it before it reads, and commits with it. */
  readonly epoch: number;
  /** The state of each erasure that has begun and not finished, by patient id. */
  open(): Promise<Map<string, string>>;
  /** Changes nothing when the patient's erasure is open already. */
  begin(patient: string, state: string): Promise<void>;
  /** Rejects with `Conflict` when the erasure is not open, or a version is no longer as it was read. */
  apply(step: ErasureStep): Promise<void>;
  /**
   * Once this resolves, no process can commit what it based on reads from before the call, nor a version about a
   * patient whose erasure is open.
   */
  fence(): Promise<void>;
  /** Clears what was removed out of the database's files, where it can, and closes the erasure. */
  finish(patient: string): Promise<void>;
}

/** What this process knows of erasures. It may lag: a commit that the fence stops makes it look again. */
export class ErasureDesk {
  epoch = 0;
  private patients = new Set<string>();

  constructor(private readonly database: Database) {}

  async refresh(): Promise<void> {
    const epoch = await this.database.erasures.epoch();
    const open = await this.database.erasures.open();
    if (epoch < this.epoch) return;
    this.epoch = epoch;
    this.patients = new Set(open.keys());
  }

  concerns(writes: readonly Write[]): boolean {
    return this.patients.size > 0 && writes.some(({ version }) => version.patients.some((id) => this.patients.has(id)));
  }

  async refuseWhileOpen(writes: readonly Write[]): Promise<void> {
    await this.refresh();
    if (!this.concerns(writes)) return;
    throw refuse(409, 'conflict', 'This is about a patient who is being erased. Nothing was stored', {
      rule: 'erasure',
    });
  }

  async fence(): Promise<void> {
    await this.database.erasures.raiseEpoch();
    await this.refresh();
  }

  async apply(step: ErasureStep): Promise<void> {
    const { patient, state, removals, rewritten, events } = step;
    const entries = [
      ...rewritten.map((write) => saltedEntryOf('rewritten', write)),
      ...events.map((write) => saltedEntryOf('event', write)),
    ];
    const items = removals.map(({ kind, stored: { version, salt } }): Item => {
      return { kind, key: version, digest: digestOf(version, salt) };
    });
    const batch = batchOf(entries, items);
    const filings =
      batch.items === '' ? [] : [{ batch: { ...batch, warrant: await step.warrant(batch.items) }, entries }];
    const removed = removals.map(({ stored }) => stored);
    if (await this.database.erase({ patient, state, removed, filings })) return;
    throw new Conflict('Another process is carrying out the same erasure');
  }
}
