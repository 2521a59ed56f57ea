import { setImmediate as nextTurn } from 'node:timers/promises';

/** Work that takes longer is waiting for something, or is too large for a delay to matter. */
const PATIENCE_MS = 100;

/**
 * Starts pieces of work one after another. Side by side they would all end together, and the processor and the database
 * would take turns to stand idle; other requests would wait for the lot of them.
 */
export class Pace {
  private clear: Promise<void> = Promise.resolve();

  async follow<T>(work: () => Promise<T>): Promise<T> {
    const ahead = this.clear;
    let makeWay!: () => void;
    this.clear = new Promise((resolve) => (makeWay = resolve));
    await ahead;
    await nextTurn();
    const patience = setTimeout(makeWay, PATIENCE_MS);
    try {
      return await work();
    } finally {
      clearTimeout(patience);
      makeWay();
    }
  }
}
