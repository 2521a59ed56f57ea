import { writeFileSync } from 'node:fs';
import Sqlite from 'better-sqlite3';

/** Copies a database as it is at one moment into a new file, and holds up no process that is writing to it. */
export function snapshot(file: string, copy: string): void {
  writeFileSync(copy, '', { mode: 0o600, flag: 'wx' });
  const handle = new Sqlite(file, { fileMustExist: true });
  try {
    handle.pragma('synchronous = FULL');
    // SQLite's backup API would start over at each write by another process.
    handle.prepare('VACUUM INTO ?').run(copy);
  } finally {
    handle.close();
  }
}
