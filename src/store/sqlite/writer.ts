import { referenceTo, type ResourceKey } from '../../fhir/reference.js';
import { admit } from '../admit.js';
import type { Change } from '../database.js';
import { Row, type Entry, type StoredRow } from '../entry.js';
import { keysOf } from '../keys.js';
import type { Connection } from './connection.js';
import { AUDIT, tablesOf } from './schema.js';

const INSERT_VERSION = `
  INSERT INTO versions (type, id, number, time, method, sequence, size, patients, text) VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?)`;

const INSERT_EVENT = `
  INSERT INTO audit (type, id, number, time, method, sequence, size, patients, text, position, "values")
  VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)`;

const INSERT_CURRENT = 'INSERT INTO current (type, id, number, position, size, "values") VALUES (?, ?, ?, ?, ?, ?)';

const RAISE_GUARD = 'INSERT INTO guards VALUES (?, 1) ON CONFLICT DO UPDATE SET counter = counter + 1';

export class SqliteWriter {
  private readonly command;
  private readonly rows;
  private readonly guards;

  constructor(private readonly connection: Connection) {
    this.command = connection.statements();
    this.rows = connection.statements<StoredRow>();
    this.guards = connection.statements<{ counter: number }>();
  }

  write(changes: readonly Change[]): Change[] {
    return this.connection.transact(() => {
      const versions = changes.flatMap(({ entries }) => entries.map(({ version }) => version));
      const numbers = new Map(versions.map((key) => [referenceTo(key), this.rowAt(key)?.number ?? 0]));
      const counters = this.counters(changes.flatMap(({ guards }) => guards.map(({ slot }) => slot)));
      const admitted = admit(changes, { numbers, counters });
      for (const { entries, guards } of admitted) {
        for (const entry of entries) this.append(entry);
        for (const { slot } of guards) this.command(RAISE_GUARD).run(slot);
      }
      return admitted;
    });
  }

  restate(entries: readonly Entry[]): void {
    this.connection.transact(() => {
      for (const entry of entries) {
        const row = this.rowAt(entry.version);
        if ((row?.number ?? 0) <= entry.version.number) this.makeCurrent(entry, row);
      }
    });
  }

  counters(slots: readonly number[]): Map<number, number> {
    const statement = this.guards('SELECT counter FROM guards WHERE slot = ?');
    return new Map(slots.map((slot) => [slot, statement.get(slot)?.counter ?? 0]));
  }

  private append(entry: Entry): void {
    const { type, id, number, time, method, patients, text } = entry.version;
    const version = [type, id, number, time, method, entry.sequence, entry.size, patients.join(' '), text];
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
    const { current, keys } = tablesOf(type);
    if (replaced) {
      const remove = this.command(`DELETE FROM ${keys} WHERE type = ? AND key = ? AND position = ?`);
      for (const key of keysOf(type, replaced.index)) remove.run(type, key, replaced.position);
      const sql = `UPDATE ${current} SET number = ?, position = ?, size = ?, "values" = ? WHERE type = ? AND id = ?`;
      this.command(sql).run(number, entry.position, entry.size, entry.values, type, id);
    } else {
      this.command(INSERT_CURRENT).run(type, id, number, entry.position, entry.size, entry.values);
    }
    this.addKeys(entry);
  }

  private addKeys({ version: { type }, keys, position }: Entry): void {
    const insert = this.command(`INSERT INTO ${tablesOf(type).keys} VALUES (?, ?, ?)`);
    for (const key of keys) insert.run(type, key, position);
  }

  private rowAt({ type, id }: ResourceKey): Row | undefined {
    const sql = `SELECT type, id, number, position, size, "values" FROM ${tablesOf(type).current} WHERE type = ? AND id = ?`;
    const stored = this.rows(sql).get(type, id);
    return stored && new Row(stored);
  }
}
