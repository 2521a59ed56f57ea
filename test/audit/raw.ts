import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import Sqlite from 'better-sqlite3';
import { MongoClient } from 'mongodb';
import { onTestFinished } from 'vitest';
import { embeddedFile } from '../../src/store/embedded.js';

/** The database behind a store, for doing what careledger never would. `where` is fields that must be equal. */
export function rawOf({ data, url }) {
  return url ? rawMongo(url) : rawSqlite(data);
}

function rawSqlite(data) {
  const use = (action) => {
    const db = new Sqlite(embeddedFile(data));
    try {
      return action(db);
    } finally {
      db.close();
    }
  };
  const pairs = (fields) => Object.keys(fields).map((name) => `"${name}" = ?`);
  const clause = (where) => ['WHERE true', ...pairs(where)].join(' AND ');
  const run = async (sql, ...values) => use((db) => db.prepare(sql).run(values.flatMap(Object.values)));
  return {
    find: async (table, where = {}) =>
      use((db) => db.prepare(`SELECT * FROM ${table} ${clause(where)}`).all(Object.values(where))),
    update: (table, where, fields) => run(`UPDATE ${table} SET ${pairs(fields)} ${clause(where)}`, fields, where),
    remove: (table, where = {}) => run(`DELETE FROM ${table} ${clause(where)}`, where),
    insert: (table, row) =>
      run(
        `INSERT INTO ${table} (${Object.keys(row).map((name) => `"${name}"`)}) VALUES (${Object.keys(row).map(() => '?')})`,
        row,
      ),
    /** Every byte of every file. Reading them drops this process's locks, so do it last. */
    async everything() {
      const files = readdirSync(data, { recursive: true, withFileTypes: true }).filter((each) => each.isFile());
      return files.map(({ parentPath, name }) => readFileSync(join(parentPath, name), 'utf8')).join('\n');
    },
  };
}

function rawMongo(url) {
  const client = new MongoClient(url, { writeConcern: { w: 'majority' } });
  onTestFinished(() => client.close());
  const db = client.db();
  const idOf = (table, { _id, type, id, number }) => {
    if (!type) return _id ?? id;
    return table === 'versions' ? `${type}/${id}/_history/${number}` : `${type}/${id}`;
  };
  return {
    find: (table, where = {}) => db.collection(table).find(where).toArray(),
    update: (table, where, fields) => db.collection(table).updateMany(where, { $set: fields }),
    remove: (table, where = {}) => db.collection(table).deleteMany(where),
    insert: (table, row) => db.collection(table).insertOne({ ...row, _id: idOf(table, row) }),
    async everything() {
      const collections = await db.collections();
      return JSON.stringify(await Promise.all(collections.map((collection) => collection.find().toArray())));
    },
  };
}
