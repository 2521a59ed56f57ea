import { setTimeout as sleep } from 'node:timers/promises';

/** Orchestrators commonly allow 30 seconds between SIGTERM and SIGKILL. */
export const GRACE_MS = 25_000;

const POLL_MS = 10;

/** The requests that are being worked on. One whose client has hung up holds no connection, and still needs the store. */
export class Underway {
  private count = 0;
  private deadline = Infinity;

  async during(work: () => Promise<void>): Promise<void> {
    this.count++;
    try {
      await work();
    } finally {
      this.count--;
    }
  }

  startGrace(): void {
    this.deadline = Math.min(this.deadline, Date.now() + GRACE_MS);
  }

  /** Until they have all ended, or their grace has. */
  async outwait(): Promise<void> {
    while (this.count > 0 && Date.now() < this.deadline) await sleep(POLL_MS);
  }
}
