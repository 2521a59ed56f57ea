import type { Issue } from './outcome.js';

export type Position = NonNullable<Issue['position']>;

const LINE_BREAK = /\r\n?|\n/g;

/** Turns offsets into lines and columns. The text is read once, however many offsets are asked for. */
export function positionsIn(text: string): (offset: number) => Position {
  let starts: number[] | undefined;
  return (offset) => {
    starts ??= lineStarts(text);
    const line = countUpTo(starts, offset);
    return { line, column: offset - (starts[line - 1] ?? 0) + 1 };
  };
}

function lineStarts(text: string): number[] {
  const starts = [0];
  for (const found of text.matchAll(LINE_BREAK)) starts.push(found.index + found[0].length);
  return starts;
}

function countUpTo(ascending: readonly number[], limit: number): number {
  let low = 0;
  let high = ascending.length;
  while (low < high) {
    const middle = (low + high) >>> 1;
    if ((ascending[middle] ?? 0) <= limit) low = middle + 1;
    else high = middle;
  }
  return low;
}

/** Where each property and array item of a resource began in the text that it was read from. */
export class Offsets {
  private readonly containers = new Map<object, Map<string | number, number>>();

  record(container: object, key: string | number, offset: number): void {
    const keys = this.containers.get(container) ?? new Map<string | number, number>();
    this.containers.set(container, keys.set(key, offset));
  }

  of(container: object, key: string | number): number | undefined {
    return this.containers.get(container)?.get(key);
  }
}
