import { dirname } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import type { ErasureTable } from '../database.js';
import { StoreUnavailable } from '../errors.js';
import type { Connection } from './connection.js';

/** While SQLite waits for another process, so does every request. Hence many short waits: five seconds in all. */
const LOG_WAIT_MILLISECONDS = 25;
const LOG_ATTEMPTS = 40;

export class SqliteErasures implements ErasureTable {
  private readonly erasures;
  private readonly numbers;

  constructor(private readonly connection: Connection) {
    this.erasures = connection.statements<{ patient: string; state: string }>();
    this.numbers = connection.statements<{ epoch?: number; busy?: number }>();
  }

  open(): Map<string, string> {
    const open = this.erasures('SELECT patient, state FROM erasures').all();
    return new Map(open.map(({ patient, state }) => [patient, state]));
  }

  async begin(patient: string, state: string): Promise<void> {
    await this.connection.inTurn(() =>
      this.erasures('INSERT OR IGNORE INTO erasures VALUES (?, ?)').run(patient, state),
    );
  }

  epoch(): number {
    return this.numbers('SELECT epoch FROM fence').get()?.epoch ?? 0;
  }

  async raiseEpoch(): Promise<void> {
    await this.connection.inTurn(() => this.numbers('UPDATE fence SET epoch = epoch + 1').run());
  }

  async finish(patient: string): Promise<void> {
    // First too: for as long as a backup is reading, each attempt would add a copy of the database to the log.
    await this.emptyLog();
    await this.connection.inTurn(() => this.rewriteFile());
    await this.emptyLog();
    await this.connection.inTurn(() => this.erasures('DELETE FROM erasures WHERE patient = ?').run(patient));
  }

  /** The log has the pages as they were. It can be emptied only when no other process is reading from it. */
  private async emptyLog(): Promise<void> {
    for (let attempts = 1; !(await this.connection.inTurn(() => this.truncatesLog())); attempts++) {
      if (attempts === LOG_ATTEMPTS) throw new StoreUnavailable('Another process is reading the write-ahead log');
      await sleep(LOG_WAIT_MILLISECONDS * 4);
    }
  }

  private truncatesLog(): boolean {
    const { handle } = this.connection;
    const usual = Number(handle.pragma('busy_timeout', { simple: true }));
    handle.pragma(`busy_timeout = ${LOG_WAIT_MILLISECONDS}`);
    try {
      return this.numbers('PRAGMA wal_checkpoint(TRUNCATE)').get()?.busy === 0;
    } finally {
      handle.pragma(`busy_timeout = ${usual}`);
    }
  }

  /**
   * `secure_delete` overwrites a row where it stands, but not the copies that were left in the unused part of a page
   * when it was moved earlier. The working copy is as large as the database, so it goes to a file in the data folder.
   */
  private rewriteFile(): void {
    const { handle } = this.connection;
    handle.pragma(`temp_store_directory = '${dirname(handle.name).replaceAll("'", "''")}'`);
    handle.pragma('temp_store = FILE');
    try {
      handle.exec('VACUUM');
    } finally {
      handle.pragma('temp_store = MEMORY');
      handle.pragma("temp_store_directory = ''");
    }
  }
}
