import { appendFileSync, existsSync, mkdirSync } from 'node:fs';
import { resolve } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import Sqlite from 'better-sqlite3';
import { checkFormat, FORMAT } from '../database.js';
import { embeddedFile } from '../embedded.js';
import { Connection } from './connection.js';
import { SCHEMA } from './schema.js';

/** How long to wait for another process's write. The whole thread waits, so it is short. */
const BUSY_MILLISECONDS = 5000;

const PRAGMAS = [
  // A commit is on the disk before it is acknowledged.
  'synchronous = FULL',
  // What an update replaces is overwritten, so that an erasure need not hunt for it in free pages.
  'secure_delete = ON',
  // Sorting must not spill patient data into a file outside the data folder.
  'temp_store = MEMORY',
  // 16 MB of pages in memory. The log takes 128 MB between checkpoints, which then write a busy page only once.
  'cache_size = -16000',
  'wal_autocheckpoint = 32000',
  'journal_size_limit = 160000000',
];

/** Opens the store in a folder, and creates it if need be. */
export async function connect(folder: string): Promise<Connection> {
  // Another connection may be made after the program has changed its working folder.
  const file = resolve(embeddedFile(folder));
  mkdirSync(folder, { recursive: true, mode: 0o700 });
  // SQLite gives its log the permissions of this file. Closing a file drops the process's locks on it, hence the check.
  if (!existsSync(file)) appendFileSync(file, '', { mode: 0o600 });

  let connection: Connection | undefined;
  try {
    connection = connectTo(file);
    await useWriteAheadLog(connection.handle);
    createSchema(connection);
    return connection;
  } catch (error) {
    connection?.handle.close();
    throw error instanceof Sqlite.SqliteError
      ? new Error(`Cannot open ${file}: ${error.message}`, { cause: error })
      : error;
  }
}

/** A connection to a file that exists. */
export function connectTo(file: string): Connection {
  const handle = new Sqlite(file, { fileMustExist: true, timeout: BUSY_MILLISECONDS });
  try {
    for (const pragma of PRAGMAS) handle.pragma(pragma);
    return new Connection(handle);
  } catch (error) {
    handle.close();
    throw error;
  }
}

function createSchema(connection: Connection): void {
  const { handle } = connection;
  connection.transact(() => {
    const format = Number(handle.pragma('user_version', { simple: true }));
    checkFormat(format);
    if (format === 0) handle.exec(`${SCHEMA} PRAGMA user_version = ${FORMAT};`);
  });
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
