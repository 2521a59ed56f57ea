import { once } from 'node:events';
import { Worker } from 'node:worker_threads';
import Sqlite from 'better-sqlite3';
import type { Change } from '../database.js';
import { StoreUnavailable } from '../errors.js';
import type { Connection } from './connection.js';

/** A thread needs compiled code, also when this file runs from its source. */
const SCRIPT = new URL('../../../dist/store/sqlite/scribe-thread.js', import.meta.url);

/** Half of what V8 would set aside. With much less, large transactions are a tenth slower. */
const LIMITS = { maxYoungGenerationSizeMb: 24 };

export type Statement = readonly [sql: string, ...values: unknown[]];

export type Order = { changes: readonly Change[] } | { statements: readonly Statement[] };

/** What of an order took effect, or what SQLite threw, whose class would not survive the trip. */
export type Report = boolean[] | { message: string; code: string };

interface Thread {
  worker: Worker;
  /** In the order sent, which is that of its reports. */
  waiting: { resolve(report: Report): void; reject(error: unknown): void }[];
}

/**
 * Does the everyday writing on a thread with its own connection, so that requests go on while SQLite files rows and
 * waits for the disk. A write by any other connection would also empty that one's cache.
 */
export class Scribe {
  private thread?: Thread;
  private isClosed = false;

  constructor(private readonly connection: Connection) {}

  write(changes: readonly Change[]): Promise<boolean[]> {
    return this.order({ changes });
  }

  /** Runs statements up to the first that changes no row, and says whether each changed one. */
  async run(statements: readonly Statement[]): Promise<boolean> {
    return (await this.order({ statements })).every(Boolean);
  }

  async close(): Promise<void> {
    this.isClosed = true;
    const worker = await this.connection.inTurn(() => this.thread?.worker);
    if (!worker) return;
    worker.postMessage(null);
    worker.ref();
    await once(worker, 'exit');
  }

  /** Not async, which would keep the order in memory until the thread has answered. */
  private order(order: Order): Promise<boolean[]> {
    if (this.isClosed) return Promise.reject(new StoreUnavailable('The store is closed'));
    return this.connection.betweenTurns(() => this.send(order)).then(effectsIn);
  }

  /** The thread keeps the process alive only while it has work. */
  private send(order: Order): Promise<Report> {
    const { worker, waiting } = (this.thread ??= this.start());
    return new Promise((resolve, reject) => {
      worker.postMessage(order);
      worker.ref();
      waiting.push({ resolve, reject });
    });
  }

  private start(): Thread {
    const waiting: Thread['waiting'] = [];
    // Without the host program's flags, some of which a thread refuses.
    const worker = new Worker(SCRIPT, {
      workerData: this.connection.handle.name,
      execArgv: [],
      resourceLimits: LIMITS,
    });
    worker.on('message', (reports: Report[]) => {
      for (const report of reports) waiting.shift()?.resolve(report);
      if (waiting.length === 0) worker.unref();
    });
    worker.on('error', (error) => {
      // That was its end. The next order starts another.
      this.thread = undefined;
      for (const order of waiting.splice(0)) order.reject(error);
    });
    return { worker, waiting };
  }
}

function effectsIn(report: Report): boolean[] {
  if (!Array.isArray(report)) throw new Sqlite.SqliteError(report.message, report.code);
  return report;
}
