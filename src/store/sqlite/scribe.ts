import { once } from 'node:events';
import { Worker } from 'node:worker_threads';
import Sqlite from 'better-sqlite3';
import type { Change } from '../database.js';
import type { Connection } from './connection.js';

/** A thread needs compiled code, also when this file runs from its source. */
const SCRIPT = new URL('../../../dist/store/sqlite/scribe-thread.js', import.meta.url);

/** The thread makes little garbage, and V8 would otherwise set 48 MB aside for it. */
const LIMITS = { maxYoungGenerationSizeMb: 6 };

/** The changes to write, or null to close. */
export type Order = readonly Change[] | null;

/** Whether each change was admitted, or what SQLite threw, whose class would not survive the trip. */
export type Report = boolean[] | { message: string; code: string };

/** Commits on a thread with its own connection, so that requests go on while SQLite files rows and waits for the disk. */
export class Scribe {
  private thread?: Worker;
  private waiting?: { resolve(report: Report): void; reject(error: unknown): void };

  constructor(private readonly connection: Connection) {}

  /** One at a time. Only meanwhile does the thread keep the process alive. */
  async write(changes: readonly Change[]): Promise<Change[]> {
    const thread = (this.thread ??= this.start());
    const reporting = new Promise<Report>((resolve, reject) => {
      this.waiting = { resolve, reject };
      thread.postMessage(changes satisfies Order);
      thread.ref();
    });
    this.connection.giveWayTo(reporting);
    const report = await reporting.finally(() => thread.unref());
    if (!Array.isArray(report)) throw new Sqlite.SqliteError(report.message, report.code);
    return changes.filter((_, at) => report[at]);
  }

  async close(): Promise<void> {
    if (!this.thread) return;
    this.thread.postMessage(null satisfies Order);
    this.thread.ref();
    await once(this.thread, 'exit');
  }

  private start(): Worker {
    // Without the host program's flags, some of which a thread refuses.
    return new Worker(SCRIPT, { workerData: this.connection.handle.name, execArgv: [], resourceLimits: LIMITS })
      .on('message', (report: Report) => this.waiting?.resolve(report))
      .on('error', (error) => {
        // That was its end. The next write starts another.
        this.thread = undefined;
        this.waiting?.reject(error);
      });
  }
}
