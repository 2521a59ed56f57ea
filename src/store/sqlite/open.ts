import { appendFileSync, existsSync, mkdirSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import Sqlite from 'better-sqlite3';
import { checkFormat, FORMAT, type Database } from '../database.js';
import { embeddedFile } from '../embedded.js';
import { SqliteBatches } from './batches.js';
import { Connection } from './connection.js';
import { sqliteDeliveries } from './deliveries.js';
import { SqliteErasures } from './erasures.js';
import { sqliteLeases, sqliteMarks, sqliteSettings } from './notes.js';
import { SqliteReader } from './reader.js';
import { SCHEMA } from './schema.js';
import { SqliteWriter } from './writer.js';

/** How long to wait for another process's write. The whole process waits, so it is short. */
const BUSY_MILLISECONDS = 5000;

const PRAGMAS = [
  // A commit is on the disk before it is acknowledged.
  'synchronous = FULL',
  // What an update replaces is overwritten, so that an erasure need not hunt for it in free pages.
  'secure_delete = ON',
  // Sorting must not spill patient data into a file outside the data folder.
  'temp_store = MEMORY',
  // 32 MB of pages in memory, and as much of log between checkpoints, which then write a busy page only once.
  'cache_size = -32000',
  'wal_autocheckpoint = 8000',
  'journal_size_limit = 64000000',
];

const OUTAGE = /^SQLITE_(BUSY|LOCKED|FULL|IOERR|CANTOPEN|READONLY|NOMEM|PROTOCOL)/;

export async function openSqlite(folder: string): Promise<Database> {
  const connection = await connect(folder);
  const reader = new SqliteReader(connection);
  const erasures = new SqliteErasures(connection);
  const writer = new SqliteWriter(connection, erasures);
  return {
    mostKeys: Infinity,
    write: writer.write.bind(writer),
    adopt: writer.adopt.bind(writer),
    erase: writer.erase.bind(writer),
    dropDerived: writer.dropDerived.bind(writer),
    restate: writer.restate.bind(writer),
    counters: writer.counters.bind(writer),
    revisions: reader.revisions.bind(reader),
    scan: reader.scan.bind(reader),
    idsBetween: reader.idsBetween.bind(reader),
    tally: reader.tally.bind(reader),
    versions: reader.versions.bind(reader),
    history: reader.history.bind(reader),
    lease: sqliteLeases(connection),
    batches: new SqliteBatches(connection),
    erasures,
    deliveries: sqliteDeliveries(connection),
    marks: sqliteMarks(connection),
    settings: sqliteSettings(connection),
    isOutage: (error) => !connection.handle.open || (error instanceof Sqlite.SqliteError && OUTAGE.test(error.code)),
    close: () => void connection.handle.close(),
  };
}

async function connect(folder: string): Promise<Connection> {
  const file = embeddedFile(folder);
  mkdirSync(folder, { recursive: true, mode: 0o700 });
  // SQLite gives its log the permissions of this file. Closing a file drops the process's locks on it, hence the check.
  if (!existsSync(file)) appendFileSync(file, '', { mode: 0o600 });

  const connection = new Connection(new Sqlite(file, { timeout: BUSY_MILLISECONDS }));
  const { handle } = connection;
  try {
    await useWriteAheadLog(handle);
    for (const pragma of PRAGMAS) handle.pragma(pragma);
    connection.transact(() => {
      const format = Number(handle.pragma('user_version', { simple: true }));
      checkFormat(format);
      if (format === 0) handle.exec(`${SCHEMA} PRAGMA user_version = ${FORMAT};`);
    });
    return connection;
  } catch (error) {
    handle.close();
    throw error instanceof Sqlite.SqliteError
      ? new Error(`Cannot open ${file}: ${error.message}`, { cause: error })
      : error;
  }
}

/** SQLite does not wait for this lock by itself, and two processes that start on a new folder both want it. */
async function useWriteAheadLog(handle: Sqlite.Database): Promise<void> {
  const deadline = Date.now() + BUSY_MILLISECONDS;
  for (;;) {
    try {
      handle.pragma('journal_mode = WAL');
      return;
    } catch (error) {
      if (!(error instanceof Sqlite.SqliteError) || error.code !== 'SQLITE_BUSY' || Date.now() > deadline) throw error;
      await sleep(10);
    }
  }
}
