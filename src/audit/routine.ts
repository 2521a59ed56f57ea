import { setTimeout as sleep } from 'node:timers/promises';

/** Does some work again and again in the background, with a pause unless the work says that more is waiting. */
export class Routine {
  private readonly stopping = new AbortController();
  private readonly running: Promise<void>;

  constructor(work: () => Promise<boolean>, pause: number, onError: (error: unknown) => void) {
    this.running = this.run(work, pause, onError);
  }

  async stop(): Promise<void> {
    this.stopping.abort();
    await this.running;
  }

  private async run(work: () => Promise<boolean>, pause: number, onError: (error: unknown) => void): Promise<void> {
    const { signal } = this.stopping;
    let failing = false;
    while (!signal.aborted) {
      let more = false;
      try {
        more = await work();
        failing = false;
      } catch (error) {
        // Once for each spell of trouble, not several times a second.
        if (!failing) onError(error);
        failing = true;
      }
      await sleep(more ? 0 : pause, undefined, { signal, ref: false }).catch(() => undefined);
    }
  }
}
