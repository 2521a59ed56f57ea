/** A run that is over sooner than this is better off without a bar. */
const FIRST_DRAW_MS = 1000;
const REDRAW_MS = 100;
const WIDTH = 30;
const ERASE_LINE = '\r\x1b[K';

/** A bar on the last line of a terminal. Where the stream is not one, it writes nothing. */
export class Progress {
  #bytes = 0;
  #documents = 0;
  #shown = false;
  #due = Date.now() + FIRST_DRAW_MS;

  constructor(
    private readonly stream: { isTTY?: boolean; write(text: string): unknown },
    /** Zero when it is not known, as for a pipe. */
    private readonly totalBytes: number,
  ) {}

  advance(bytes: number): void {
    this.#bytes += bytes;
    this.#documents++;
    if (!this.stream.isTTY || Date.now() < this.#due) return;
    this.stream.write(`${ERASE_LINE}${this.#bar()}${this.#documents} checked`);
    this.#shown = true;
    this.#due = Date.now() + REDRAW_MS;
  }

  /** Makes way for other output. */
  clear(): void {
    if (this.#shown) this.stream.write(ERASE_LINE);
    this.#shown = false;
  }

  #bar(): string {
    if (this.totalBytes === 0) return '';
    const share = Math.min(1, this.#bytes / this.totalBytes);
    return `${'█'.repeat(Math.floor(share * WIDTH)).padEnd(WIDTH, '░')} ${Math.floor(share * 100)}%  `;
  }
}
