import type { VersionKey } from '../fhir/reference.js';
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
  /** Of the text, in bytes. */
  size: number;
  /** The Index as JSON. */
  values: string;
  keys: string[];
}

export type StoredRow = VersionKey & Pick<Entry, 'position' | 'size' | 'values'>;

/** A version without its text. */
export type Stub = VersionKey & Pick<Entry, 'sequence' | 'size'>;

/** The current state of a resource. Its index is parsed only if something asks. */
export class Row implements Indexed {
  readonly type: string;
  readonly id: string;
  readonly number: number;
  readonly position: string;
  readonly size: number;
  private values: string | Index;

  constructor(
    stored: Omit<StoredRow, 'values'> & { values: string | Index },
    readonly version?: Version,
  ) {
    this.type = stored.type;
    this.id = stored.id;
    this.number = stored.number;
    this.position = stored.position;
    this.size = stored.size;
    this.values = stored.values;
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
    size: Buffer.byteLength(version.text),
    values: JSON.stringify([...index]),
    keys: keysOf(version.type, index),
  };
}

/** The row that a write will make. */
export function rowOf({ version, index }: Write): Row {
  return new Row(
    { position: positionOf(version, index), size: version.text.length, values: index, ...version },
    version,
  );
}

export function checkSize(entry: Entry): void {
  const texts = [entry.values, ...entry.keys, ...entry.version.patients];
  const bytes = texts.reduce((sum, text) => sum + Buffer.byteLength(text) + BYTES_PER_ITEM, entry.size);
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
