/** What another process has done shows only by looking, and this is how often. */
const INTERVAL_MS = 500;

/** Tells those who wait for work when to look again: at once for news from this process, and regularly besides. */
export class Pulse {
  private readonly timer = setInterval(() => this.beat(), INTERVAL_MS).unref();
  private isAlive = true;
  private upcoming?: Promise<boolean>;
  private wake?: (isAlive: boolean) => void;

  /** True at the next beat, and false once stopped. Call it before looking, so that no beat falls in between. */
  next(): Promise<boolean> {
    if (!this.isAlive) return Promise.resolve(false);
    return (this.upcoming ??= new Promise((resolve) => (this.wake = resolve)));
  }

  beat(): void {
    this.upcoming = undefined;
    this.wake?.(this.isAlive);
  }

  /** Does some work at every beat until stopped, and again at once for as long as it says that there is more. */
  async drive(work: () => Promise<boolean>, onError: (error: unknown) => void): Promise<void> {
    while (this.isAlive) {
      const beat = this.next();
      if (!(await work().catch(onError))) await beat;
    }
  }

  stop(): void {
    this.isAlive = false;
    clearInterval(this.timer);
    this.beat();
  }
}
