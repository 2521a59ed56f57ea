/** A run that is over sooner than this is better off without a bar. */
const FIRST_DRAW_MS = 1000;
const REDRAW_MS = 100;
const WIDTH = 30;
const ERASE_LINE = '\r\x1b[K';

/** A bar on the last line of a terminal. Where the stream is not one, it writes nothing. */
export class Progress {
  #size = 0;
  #items = 0;
  #shown = false;
  #due = Date.now() + FIRST_DRAW_MS;

  constructor(
    private readonly stream: { isTTY?: boolean; write(text: string): unknown },
    /** What has been done to the items that are counted, such as "checked". */
    private readonly done: string,
    /** The size of all the work. Zero when it is not known, as for a pipe. */
    private readonly total = 0,
  ) {}

  advance(size: number, items = 1): void {
    this.#size += size;
    this.#items += items;
    if (!this.stream.isTTY || Date.now() < this.#due) return;
    this.stream.write(`${ERASE_LINE}${this.#bar()}${this.#items} ${this.done}`);
    this.#shown = true;
    this.#due = Date.now() + REDRAW_MS;
  }

  /** Makes way for other output. */
  clear(): void {
    if (this.#shown) this.stream.write(ERASE_LINE);
    this.#shown = false;
  }

  #bar(): string {
    if (this.total === 0) return '';
    const share = Math.min(1, this.#size / this.total);
    return `${'█'.repeat(Math.floor(share * WIDTH)).padEnd(WIDTH, '░')} ${Math.floor(share * 100)}%  `;
  }
}
