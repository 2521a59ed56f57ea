import type { VersionKey } from '../../fhir/reference.js';
import type { HistoryScan, Scan } from '../database.js';
import { Row, type Stub } from '../entry.js';
import { TIME_DIGITS, type Range } from '../order.js';
import type { Version } from '../store.js';
import type { Connection } from './connection.js';
import { AUDIT, tablesOf } from './schema.js';

export type StoredVersion = Omit<Version, 'patients'> & { patients: string };

/** Rows come as arrays, which the driver makes in half the time that it takes over objects. */
type Columns = [id: string, number: number, position: string, size: number, values: string | null, ...OfVersion];
type OfVersion =
  | []
  | [time: unknown, method: unknown, patients: unknown, text: null]
  | [time: number, method: Version['method'], patients: string, text: string];

// Each LIMIT has a plus, because SQLite plans a statement again whenever a bare parameter there is bound.

const VERSION = 'type, id, number, time, method, patients, text';
const OWN_TEXT = 'c.time, c.method, c.patients, iif(c.size <= @textUpTo, c.text, NULL)';

export class SqliteReader {
  private readonly rows;
  private readonly storedVersions;
  private readonly stubs;
  private readonly ids;
  private readonly counts;
  private readonly revised;

  constructor(connection: Connection) {
    this.rows = connection.statements<Columns>();
    this.storedVersions = connection.statements<StoredVersion>();
    this.stubs = connection.statements<Stub>();
    this.ids = connection.statements<{ id: string }>();
    this.counts = connection.statements<{ count: number }>();
    this.revised = connection.statements<{ type: string; revision: number }>();
  }

  scan(scan: Scan): Row[] {
    const { type, ids, keys, above, below, limit, textUpTo } = scan;
    const bound = { type, key: keys?.[0], list: JSON.stringify(ids ?? keys), above, below, limit, textUpTo };
    const found = this.rows(rowsSql(scan)).raw().all(bound);
    return found.map((columns) => rowIn(type, columns));
  }

  idsBetween(type: string, from: string, to: string, limit: number): string[] {
    const positions = `
      SELECT DISTINCT position FROM ${tablesOf(type).keys} WHERE type = @type AND key BETWEEN @from AND @to LIMIT +@limit`;
    const found = this.ids(`SELECT id FROM ${rowsAtPositions(type, positions)}`).all({ type, from, to, limit });
    return found.map(({ id }) => id);
  }

  tally(type: string, { above, below }: Range, key?: string): number {
    const { current, keys } = tablesOf(type);
    const source = key === undefined ? `${current} WHERE` : `${keys} WHERE key = @key AND`;
    const sql = `SELECT count(*) AS count FROM ${source} type = @type AND position > @above AND position < @below`;
    return this.counts(sql).get({ type, key, above, below })?.count ?? 0;
  }

  versions(keys: readonly VersionKey[]): Version[] {
    return keys.flatMap(({ type, id, number }) => {
      const sql = `SELECT ${VERSION} FROM ${tablesOf(type).versions} WHERE type = ? AND id = ? AND number = ?`;
      return this.storedVersions(sql).all(type, id, number).map(versionOf);
    });
  }

  revisions(): Map<string, number> {
    const rows = this.revised('SELECT type, revision FROM revisions').all();
    return new Map(rows.map(({ type, revision }) => [type, revision]));
  }

  history(scan: HistoryScan): Stub[] {
    const { type, id } = scan;
    const sql = `
      SELECT type, id, number, sequence, size FROM ${tablesOf(type).versions} WHERE sequence > @above AND sequence < @below
      ${type === undefined ? '' : 'AND type = @type'} ${id === undefined ? '' : 'AND id = @id'}
      ORDER BY sequence DESC LIMIT +@limit`;
    return this.stubs(sql).all({ ...scan });
  }
}

function rowIn(type: string, columns: Columns): Row {
  const [id, number, position, size, values] = columns;
  const stored = { type, id, number, position, size, values: values ?? undefined };
  if (columns.length === 5 || columns[8] === null) return new Row(stored);
  const { 5: time, 6: method, 7: patients, 8: text } = columns;
  return new Row(stored, versionOf({ type, id, number, time, method, patients, text }));
}

function rowsSql(scan: Scan): string {
  const { type, ids, textUpTo, bare } = scan;
  const row = `c.id, c.number, p.position, c.size, ${bare ? 'NULL' : 'c."values"'}`;
  const rows = rowsAtPositions(type, positionsSql(scan));
  if (textUpTo === 0) return `SELECT ${row} FROM ${rows}`;
  // The row of an AuditEvent is also its version.
  if (tablesOf(type) === AUDIT) return `SELECT ${row}, ${OWN_TEXT} FROM ${rows}`;
  // By id, it has to be what `current` says: that is how a verifier sees whether that table was changed.
  if (bare && !ids) return `SELECT ${row}, ${OWN_TEXT} FROM ${versionsAtPositions(positionsSql(scan))}`;
  return `
    SELECT ${row}, v.time, v.method, v.patients, v.text FROM ${rows} LEFT JOIN versions AS v
    ON c.size <= @textUpTo AND (v.type, v.id, v.number) = (c.type, c.id, c.number)`;
}

/** A position ends in the id, and the current version is the newest, so a bare row needs no page of `current`. */
function versionsAtPositions(positions: string): string {
  return `(${positions}) AS p CROSS JOIN versions AS c ON c.rowid = (
    SELECT rowid FROM versions WHERE type = @type AND id = substr(p.position, ${TIME_DIGITS + 1})
    ORDER BY number DESC LIMIT 1)`;
}

/** CROSS JOIN fixes the order: first the positions, then a row for each. */
function rowsAtPositions(type: string, positions: string): string {
  return `(${positions}) AS p CROSS JOIN ${tablesOf(type).current} AS c ON c.type = @type AND c.position = p.position`;
}

/** With several keys, SQLite leaves each as soon as its next position cannot be among the first `limit`. */
function positionsSql({ type, ids, keys, descending }: Scan): string {
  const tables = tablesOf(type);
  const listed = 'IN (SELECT value FROM json_each(@list))';
  let source = `${tables.current} WHERE`;
  if (ids) source = `${tables.current} INDEXED BY ${tables.current}_by_id WHERE id ${listed} AND`;
  if (keys) source = `${tables.keys} WHERE key ${keys.length === 1 ? '= @key' : listed} AND`;
  return `
    SELECT position FROM ${source} type = @type AND position > @above AND position < @below
    ORDER BY position ${descending ? 'DESC' : 'ASC'} LIMIT +@limit`;
}

export function versionOf({ type, id, number, time, method, patients, text }: StoredVersion): Version {
  return { type, id, number, time, method, text, patients: patients === '' ? [] : patients.split(' ') };
}
