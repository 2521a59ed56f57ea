import { setTimeout as sleep } from 'node:timers/promises';

/** With the grace that connections get, this stays under the 30 seconds that orchestrators commonly allow. */
const PATIENCE_MS = 3000;
const POLL_MS = 10;

/** The requests that are being worked on. One whose client has hung up holds no connection, and still needs the store. */
export class Underway {
  private count = 0;

  async during(work: () => Promise<void>): Promise<void> {
    this.count++;
    try {
      await work();
    } finally {
      this.count--;
    }
  }

  /** Waits a little while for them to end. */
  async outwait(): Promise<void> {
    const deadline = Date.now() + PATIENCE_MS;
    while (this.count > 0 && Date.now() < deadline) await sleep(POLL_MS);
  }
}
