import { setTimeout as sleep } from 'node:timers/promises';

type Work = (stopping: AbortSignal) => Promise<boolean>;

/** Does some work again and again in the background, with a pause unless the work says that more is waiting. */
export class Routine {
  private readonly stopping = new AbortController();
  private readonly running: Promise<void>;

  constructor(work: Work, pause: number, onError: (error: unknown) => void) {
    this.running = this.run(work, pause, onError);
  }

  async stop(): Promise<void> {
    this.stopping.abort();
    await this.running;
  }

  private async run(work: Work, pause: number, onError: (error: unknown) => void): Promise<void> {
    const { signal } = this.stopping;
    let failing = false;
    while (!signal.aborted) {
      let more = false;
      try {
        more = await work(signal);
        failing = false;
      } catch (error) {
        // Once for each spell of trouble, not several times a second.
        if (!failing && error !== signal.reason) onError(error);
        failing = true;
      }
      await sleep(more ? 0 : pause, undefined, { signal, ref: false }).catch(() => undefined);
    }
  }
}
