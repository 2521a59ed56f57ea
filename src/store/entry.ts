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

/** Of UTF-8, for one unit of a JavaScript string. It spares nearly every entry an exact count. */
const MAX_BYTES_PER_CHARACTER = 3;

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
  private values: string | Index | undefined;

  constructor(
    stored: Omit<StoredRow, 'values'> & { values?: string | Index },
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
    if (this.values === undefined) throw new Error('A row was read without its index');
    if (typeof this.values === 'string') this.values = parseIndex(this.values);
    return this.values;
  }
}

type StoredIndex = Pick<Entry, 'values' | 'keys'>;

const commonParts = new WeakMap<Index, StoredIndex>();

export function entryOf({ version, index, common }: Write): Entry {
  const own = storedForm(version.type, index);
  const { values, keys } = common ? joined(commonPart(version.type, common), own) : own;
  const size = Buffer.byteLength(version.text);
  return { version, position: positionOf(version, index), sequence: sequenceOf(version), size, values, keys };
}

function storedForm(type: string, index: Index): StoredIndex {
  return { values: JSON.stringify([...index]), keys: keysOf(type, index) };
}

function commonPart(type: string, common: Index): StoredIndex {
  const part = commonParts.get(common) ?? storedForm(type, common);
  commonParts.set(common, part);
  return part;
}

function joined(a: StoredIndex, b: StoredIndex): StoredIndex {
  const comma = a.values === '[]' || b.values === '[]' ? '' : ',';
  return { values: a.values.slice(0, -1) + comma + b.values.slice(1), keys: [...new Set(a.keys.concat(b.keys))] };
}

/** The row that a write will make. */
export function rowOf({ version, index }: Write): Row {
  return new Row(
    { position: positionOf(version, index), size: version.text.length, values: index, ...version },
    version,
  );
}

export function checkSize(entry: Entry): void {
  const texts = entry.keys.concat(entry.values, entry.version.patients);
  const sizeBy = (bytesOf: (text: string) => number) =>
    texts.reduce((sum, text) => sum + bytesOf(text) + BYTES_PER_ITEM, entry.size);
  if (sizeBy(({ length }) => MAX_BYTES_PER_CHARACTER * length) <= MAX_ENTRY_BYTES) return;
  const bytes = sizeBy((text) => Buffer.byteLength(text));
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
