/** How soon a waiting request notices that its time is up, or that its client has gone. */
const INTERVAL_MS = 500;

/** Tells those who wait at the change feed when to look again: at once when there is news, and regularly besides. */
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

  stop(): void {
    this.isAlive = false;
    clearInterval(this.timer);
    this.beat();
  }
}
