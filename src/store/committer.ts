import { setImmediate as nextTurn } from 'node:timers/promises';
import { saltedEntryOf } from './batch.js';
import type { Change, Database } from './database.js';
import { Conflict } from './errors.js';
import type { Commit, Guard } from './store.js';

/** Past this much text a larger group saves no more, and only holds up its members. A single commit may be larger. */
const GROUP_BYTES = 2_000_000;

interface Outcome {
  resolve(): void;
  reject(error: unknown): void;
}

interface Waiting {
  change: Change;
  outcome: Outcome;
}

/**
 * Writes all the commits that are waiting in one transaction, so that they share the wait for the disk. It lets go of
 * a commit after passing it on, or the garbage collector would keep copying it for as long as the disk takes.
 */
export class Committer {
  private readonly waiting: Waiting[] = [];
  private readonly underWay = new Set<Promise<void>>();
  private draining?: Promise<void>;

  constructor(private readonly database: Database) {}

  commit({ writes, guards, events = [], epoch }: Commit): Promise<void> {
    return new Promise((resolve, reject) => {
      const entries = [
        ...writes.map((write) => saltedEntryOf('version', write)),
        ...events.map((event) => saltedEntryOf('event', event)),
      ];
      this.waiting.push({ change: { entries, guards: oneForEachSlot(guards), epoch }, outcome: { resolve, reject } });
      this.draining ??= this.drain();
    });
  }

  async settled(): Promise<void> {
    await this.draining;
    await Promise.all(this.underWay);
  }

  private async drain(): Promise<void> {
    while (this.waiting.length > 0) {
      // Lets in the requests that arrived together. It is no timer: an idle process comes straight back.
      await nextTurn();
      if (this.waiting.length === 0) break;
      const writing = this.write(this.takeGroup()).then(() => void this.underWay.delete(writing));
      this.underWay.add(writing);
      if (this.underWay.size >= this.database.mostWrites) await Promise.race(this.underWay);
    }
    this.draining = undefined;
  }

  private takeGroup(): Waiting[] {
    let bytes = 0;
    const last = this.waiting.findIndex(({ change }) => {
      for (const { size } of change.entries) bytes += size;
      return bytes >= GROUP_BYTES;
    });
    return this.waiting.splice(0, last < 0 ? this.waiting.length : last + 1);
  }

  private write(group: Waiting[]): Promise<void> {
    return this.settle(group.map(outcomeOf), this.database.write(group.map(({ change }) => change)));
  }

  private async settle(outcomes: Outcome[], writing: Promise<boolean[]>): Promise<void> {
    try {
      const written = await writing;
      for (const [at, outcome] of outcomes.entries()) {
        if (written[at]) outcome.resolve();
        else outcome.reject(new Conflict('Another request changed the same resource or condition first'));
      }
    } catch (error) {
      // Nothing is tried again, since it may have been stored. Those behind would only wait out the same deadline.
      const behind = this.database.isOutage(error) ? this.waiting.splice(0) : [];
      for (const outcome of [...outcomes, ...behind.map(outcomeOf)]) outcome.reject(error);
    }
  }
}

function outcomeOf({ outcome }: Waiting): Outcome {
  return outcome;
}

/** Two conditions may share a slot. What was seen first is what must still hold. */
function oneForEachSlot(guards: readonly Guard[]): Guard[] {
  const latestFirst = guards.toSorted((a, b) => b.seen - a.seen);
  return [...new Map(latestFirst.map((guard) => [guard.slot, guard])).values()];
}
