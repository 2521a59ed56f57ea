import { MongoError, type ClientSession, type MongoClient } from 'mongodb';
import { TIMEOUT_MILLISECONDS, tooSlow } from './timeout.js';

/** Tells this program's sessions from those of others on the same server. */
export const APP_NAME = 'careledger';

/** A living process is never this long between two statements of a transaction, and would only have to start it anew. */
const ABANDONED_SECONDS = 3;
const SWEEP_MILLISECONDS = 1000;

/** Runs transactions, and ends those of a process that was killed, whose locks MongoDB would keep for a minute. */
export class Transactions {
  constructor(private readonly client: MongoClient) {}

  /** The driver runs it again only when it is certain to have been aborted. An unknown result repeats just the commit. */
  run<T>(work: (session: ClientSession) => Promise<T>): Promise<T> {
    const deadline = Date.now() + TIMEOUT_MILLISECONDS;
    const attempt = async (session: ClientSession) => {
      const result = await work(session);
      if (Date.now() > deadline) throw tooSlow();
      return result;
    };
    const options = { readConcern: { level: 'snapshot' as const } };
    return this.outwait(this.client.withSession((session) => session.withTransaction(attempt, options)));
  }

  /** Waits for a write, and meanwhile clears away what may be holding it up. */
  async outwait<T>(writing: Promise<T>): Promise<T> {
    const timer = setInterval(() => void this.abortAbandoned(), SWEEP_MILLISECONDS);
    try {
      return await writing;
    } finally {
      clearInterval(timer);
    }
  }

  /** A user needs no privilege to see and end their own sessions. */
  private async abortAbandoned(): Promise<void> {
    const admin = this.client.db('admin');
    const idle = { 'transaction.timeInactiveMicros': { $gt: ABANDONED_SECONDS * 1e6 } };
    const pipeline = [
      { $currentOp: { idleSessions: true } },
      { $match: { appName: APP_NAME, active: false, ...idle } },
    ];
    try {
      const found = await admin
        .aggregate<{ lsid: { id: unknown } }>(pipeline, { readConcern: { level: 'local' } })
        .toArray();
      // An empty list would mean every session.
      if (found.length > 0) await admin.command({ killSessions: found.map(({ lsid }) => ({ id: lsid.id })) });
    } catch (error) {
      // Where this is refused, the write waits for MongoDB's own limit. An outage shows in the write itself.
      if (!(error instanceof MongoError)) throw error;
    }
  }
}
