import { refuse } from '../fhir/refusal.js';
import type { Index, Indexed, Value } from '../search/query.js';
import { keysOf } from './keys.js';
import { positionOf, sequenceOf } from './order.js';
import type { Version, Write } from './store.js';

/** A MongoDB document holds 16 MiB, its field names included. SQLite is held to the same, so that data can move. */
const MAX_ENTRY_BYTES = 16 * 1024 * 1024 - 4096;

/** What BSON spends on an item of an array, besides its text. */
const BYTES_PER_ITEM = 14;

/** A write in the form in which both databases keep it. */
export interface Entry {
  version: Version;
  position: string;
  sequence: string;
  /** The Index as JSON. */
  values: string;
  keys: string[];
}

/** The current state of a resource. Its index is parsed only if something asks. */
export class Row implements Indexed {
  readonly type: string;
  readonly id: string;
  readonly number: number;
  readonly position: string;
  private values: string | Index;

  constructor(
    stored: Pick<Row, 'type' | 'id' | 'number' | 'position'> & { values: string | Index },
    readonly version?: Version,
  ) {
    ({ type: this.type, id: this.id, number: this.number, position: this.position, values: this.values } = stored);
  }

  get index(): Index {
    if (typeof this.values === 'string') this.values = parseIndex(this.values);
    return this.values;
  }
}

export function entryOf({ version, index }: Write): Entry {
  return {
    version,
    position: positionOf(version, index),
    sequence: sequenceOf(version),
    values: JSON.stringify([...index]),
    keys: keysOf(version.type, index),
  };
}

/** The row that a write will make. */
export function rowOf({ version, index }: Write): Row {
  return new Row({ ...version, position: positionOf(version, index), values: index }, version);
}

export function bytesOf({ version, values, keys }: Entry): number {
  const texts = [version.text, values, ...keys, ...version.patients];
  return texts.reduce((sum, text) => sum + Buffer.byteLength(text) + BYTES_PER_ITEM, 0);
}

export function checkSize(entry: Entry): void {
  const bytes = bytesOf(entry);
  if (bytes <= MAX_ENTRY_BYTES) return;
  const message = `takes ${bytes} bytes with its search index, and at most ${MAX_ENTRY_BYTES} can be stored; split it up`;
  throw refuse(413, 'too-long', message, { path: entry.version.type, rule: 'size' });
}

function parseIndex(text: string): Index {
  const lists: unknown = JSON.parse(text);
  if (!isValueLists(lists)) throw new Error('A stored index is damaged');
  return new Map(lists);
}

/** Only `entryOf` writes these, so the outline is check enough. */
function isValueLists(lists: unknown): lists is [string, Value[]][] {
  return Array.isArray(lists) && lists.every(Array.isArray);
}
