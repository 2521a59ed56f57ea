import { referenceTo, type ResourceKey, type VersionKey } from '../../fhir/reference.js';
import { admit } from '../admit.js';
import { batchOf, hasChanges, removalsIn, type SaltedEntry } from '../batch.js';
import { revisedTypes, type Change, type Filing, type Removal } from '../database.js';
import { Row, type Entry, type StoredRow } from '../entry.js';
import { keysOf } from '../keys.js';
import type { Version } from '../store.js';
import type { Connection } from './connection.js';
import type { SqliteErasures } from './erasures.js';
import { AUDIT, DERIVED_SCHEMA, tablesOf } from './schema.js';

const VERSION = 'type, id, number, time, method, sequence, size, patients, batch, salt, text';
const INSERT_VERSION = `INSERT INTO versions (${VERSION}) VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)`;
const INSERT_EVENT = `INSERT INTO audit (${VERSION}, position, "values") VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)`;

const INSERT_BATCH = `
  INSERT INTO batches (id, time, size, changes, warrant, items, first, last, link, checkpoint)
  VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?)`;

const AT_KEY = 'WHERE type = @type AND id = @id AND number = @number';

const INSERT_CURRENT = 'INSERT INTO current (type, id, number, position, size, "values") VALUES (?, ?, ?, ?, ?, ?)';

const RAISE_GUARD = 'INSERT INTO guards VALUES (?, 1) ON CONFLICT DO UPDATE SET counter = counter + 1';

const RAISE_REVISION = 'INSERT INTO revisions VALUES (?, 1) ON CONFLICT DO UPDATE SET revision = revision + 1';

export class SqliteWriter {
  private readonly command;
  private readonly rows;
  private readonly guards;

  constructor(
    private readonly connection: Connection,
    private readonly erasures: SqliteErasures,
  ) {
    this.command = connection.statements();
    this.rows = connection.statements<StoredRow>();
    this.guards = connection.statements<{ counter: number }>();
  }

  /** Within the caller's transaction. */
  write(changes: readonly Change[]): boolean[] {
    const versions = changes.flatMap(({ entries }) => entries.map(({ version }) => version));
    const numbers = new Map(versions.map((key) => [referenceTo(key), this.rowAt(key)?.number ?? 0]));
    const counters = this.counters(changes.flatMap(({ guards }) => guards.map(({ slot }) => slot)));
    const verdicts = admit(changes, { numbers, counters, epoch: this.erasures.epoch() });
    const admitted = changes.filter((_, at) => verdicts[at]);
    const entries = admitted.flatMap((change) => change.entries);
    if (entries.length > 0) this.file({ batch: batchOf(entries), entries });
    for (const { slot } of admitted.flatMap(({ guards }) => guards)) this.command(RAISE_GUARD).run(slot);
    return verdicts;
  }

  adopt(filings: readonly Filing[]): Promise<void> {
    return this.connection.transactInTurn(() => filings.forEach((filing) => this.file(filing)));
  }

  erase({ patient, state, removed, filings }: Removal): Promise<boolean> {
    return this.connection.transactInTurn(() => {
      if (!removed.every(({ version }) => this.holds(version))) return false;
      if (this.command('UPDATE erasures SET state = ? WHERE patient = ?').run(state, patient).changes === 0)
        return false;
      for (const { version } of removed) this.remove(version);
      this.revise(removed);
      for (const filing of filings) this.file(filing);
      return true;
    });
  }

  restate(entries: readonly Entry[]): Promise<void> {
    return this.connection.transactInTurn(() => {
      for (const entry of entries.filter(({ version }) => this.holds(version))) {
        const row = this.rowAt(entry.version);
        if ((row?.number ?? 0) <= entry.version.number) this.makeCurrent(entry, row);
      }
      this.revise(entries);
    });
  }

  async dropDerived(): Promise<void> {
    const drops = ['current', 'current_keys', 'audit_keys'].map((table) => `DROP TABLE IF EXISTS ${table};`);
    // An event keeps its row, under a position that no search reaches.
    const resets = `UPDATE audit SET position = '!' || id, "values" = '[]';`;
    await this.connection.transactInTurn(() =>
      this.connection.handle.exec([...drops, DERIVED_SCHEMA, resets].join('')),
    );
  }

  counters(slots: readonly number[]): Map<number, number> {
    const statement = this.guards('SELECT counter FROM guards WHERE slot = ?');
    return new Map(slots.map((slot) => [slot, statement.get(slot)?.counter ?? 0]));
  }

  private file({ batch, entries }: Filing): void {
    const { id, time, size, warrant, items, seal } = batch;
    const place = [seal?.first, seal?.last, seal?.link, seal?.checkpoint];
    this.command(INSERT_BATCH).run(id, time, size, Number(hasChanges(batch)), warrant, items, place);
    for (const digest of removalsIn(batch)) this.command('INSERT INTO removals VALUES (?, ?)').run(digest, id);
    for (const entry of entries) this.append(entry, id);
    this.revise(entries);
  }

  private revise(changed: readonly { version: ResourceKey }[]): void {
    for (const type of revisedTypes(changed)) this.command(RAISE_REVISION).run(type);
  }

  /** Whether a version that was read earlier is still there, and not rewritten. */
  private holds(version: Version): boolean {
    const sql = `SELECT 1 FROM ${tablesOf(version.type).versions} ${AT_KEY} AND text = @text`;
    return this.rows(sql).get({ ...version }) !== undefined;
  }

  private remove({ type, id, number }: VersionKey): void {
    const row = this.rowAt({ type, id });
    if (row?.number === number) this.removeKeys(row);
    const { current, versions } = tablesOf(type);
    for (const table of [current, versions]) this.command(`DELETE FROM ${table} ${AT_KEY}`).run({ type, id, number });
  }

  private append(entry: SaltedEntry, batch: string): void {
    const { type, id, number, time, method, patients, text } = entry.version;
    const { sequence, size, salt } = entry;
    const version = [type, id, number, time, method, sequence, size, patients.join(' '), batch, salt, text];
    if (tablesOf(type) === AUDIT) {
      this.command(INSERT_EVENT).run(version, entry.position, entry.values);
      this.addKeys(entry);
    } else {
      this.command(INSERT_VERSION).run(version);
      this.makeCurrent(entry, number === 1 ? undefined : this.rowAt(entry.version));
    }
  }

  private makeCurrent(entry: Entry, replaced: Row | undefined): void {
    const { type, id, number } = entry.version;
    const { current } = tablesOf(type);
    if (replaced) {
      this.removeKeys(replaced);
      const sql = `UPDATE ${current} SET number = ?, position = ?, size = ?, "values" = ? WHERE type = ? AND id = ?`;
      this.command(sql).run(number, entry.position, entry.size, entry.values, type, id);
    } else {
      this.command(INSERT_CURRENT).run(type, id, number, entry.position, entry.size, entry.values);
    }
    this.addKeys(entry);
  }

  private removeKeys({ type, index, position }: Row): void {
    const sql = `DELETE FROM ${tablesOf(type).keys} WHERE type = ? AND position = ? AND key IN (SELECT value FROM json_each(?))`;
    this.command(sql).run(type, position, JSON.stringify(keysOf(type, index)));
  }

  private addKeys({ version: { type }, keys, position }: Entry): void {
    // OR FAIL spares SQLite a journal for undoing this one statement. A failure undoes the whole transaction anyway.
    const sql = `INSERT OR FAIL INTO ${tablesOf(type).keys} SELECT ?, value, ? FROM json_each(?)`;
    this.command(sql).run(type, position, JSON.stringify(keys));
  }

  private rowAt({ type, id }: ResourceKey): Row | undefined {
    const sql = `SELECT type, id, number, position, size, "values" FROM ${tablesOf(type).current} WHERE type = ? AND id = ?`;
    const stored = this.rows(sql).get(type, id);
    return stored && new Row(stored);
  }
}
