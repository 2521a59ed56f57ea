import { randomUUID } from 'node:crypto';
import { mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import Sqlite from 'better-sqlite3';
import { Connection } from '../store/sqlite/connection.js';

/** Nothing in it has to survive a crash: the store itself says where the next run goes on. */
const SCHEMA = `
  PRAGMA journal_mode = MEMORY;
  PRAGMA synchronous = OFF;
  PRAGMA temp_store = MEMORY;
  PRAGMA cache_size = -32000;

  CREATE TABLE arrivals (
    serial INTEGER PRIMARY KEY, type TEXT, id TEXT, number INTEGER, time INTEGER, method TEXT, size INTEGER,
    digest BLOB UNIQUE, place TEXT, issues TEXT, text TEXT
  );
  CREATE INDEX arrivals_by_resource ON arrivals (type, id, size);
  CREATE TABLE identifiers (type TEXT, token TEXT, id TEXT, PRIMARY KEY (type, token, id)) WITHOUT ROWID;

  CREATE TABLE verdicts (turn INTEGER PRIMARY KEY, serial INTEGER UNIQUE, fate TEXT, issues TEXT);
  CREATE TABLE writes (serial INTEGER PRIMARY KEY, write BLOB);
  CREATE TABLE needs (serial INTEGER, needed INTEGER, PRIMARY KEY (needed, serial)) WITHOUT ROWID;
  CREATE INDEX needs_by_serial ON needs (serial);
`;

export interface Spool {
  connection: Connection;
  close(): void;
}

/** A scratch database, so that an import of any size can be put in order without being held in memory. */
export function openSpool(folder: string): Spool {
  const file = join(folder, `import-${randomUUID()}.spool`);
  mkdirSync(folder, { recursive: true, mode: 0o700 });
  writeFileSync(file, '', { mode: 0o600 });
  const handle = new Sqlite(file).exec(SCHEMA);
  // It holds patient data. Without a name it goes with the process, however that ends. Windows does not allow this.
  if (process.platform !== 'win32') rmSync(file);
  return {
    connection: new Connection(handle),
    close() {
      handle.close();
      rmSync(file, { force: true });
    },
  };
}
