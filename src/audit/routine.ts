import { setImmediate as nextTurn } from 'node:timers/promises';

/** Says whether more is waiting. */
type Work = (stopping: AbortSignal) => Promise<boolean>;

/** Reports the first failure of each outage, rather than several a second for as long as it lasts. */
export class Alarm {
  private isRaised = false;

  constructor(private readonly report: (error: unknown) => void) {}

  raise(error: unknown): void {
    if (!this.isRaised) this.report(error);
    this.isRaised = true;
  }

  clear(): void {
    this.isRaised = false;
  }
}

/** Does some work again and again in the background, with a pause in between unless more is waiting. */
export class Routine {
  private readonly stopping = new AbortController();
  private readonly running: Promise<void>;
  private endPause?: () => void;

  constructor(
    private readonly work: Work,
    private readonly pause: number,
    onError: (error: unknown) => void,
  ) {
    this.running = this.run(new Alarm(onError));
  }

  /** Ends the pause, or skips the next one if the work is under way: it may have looked just too early. */
  wake(): void {
    this.endPause?.();
  }

  async stop(): Promise<void> {
    this.stopping.abort();
    this.wake();
    await this.running;
  }

  private async run(alarm: Alarm): Promise<void> {
    while (!this.stopping.signal.aborted) {
      const paused = new Promise<void>((resolve) => (this.endPause = resolve));
      if (!(await this.attempt(alarm))) {
        const timer = setTimeout(() => this.wake(), this.pause).unref();
        await paused;
        clearTimeout(timer);
      }
      await nextTurn();
    }
  }

  private async attempt(alarm: Alarm): Promise<boolean> {
    const { signal } = this.stopping;
    try {
      const more = await this.work(signal);
      alarm.clear();
      return more;
    } catch (error) {
      if (error !== signal.reason) alarm.raise(error);
      return false;
    }
  }
}
