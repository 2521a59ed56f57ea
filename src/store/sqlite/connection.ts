import type Sqlite from 'better-sqlite3';

/** A database handle that prepares each statement once. Every value is bound, so there are only so many. */
export class Connection {
  private otherWrite?: Promise<unknown>;

  constructor(readonly handle: Sqlite.Database) {}

  /** Gives the statement for some SQL whose rows are `Result`. */
  statements<Result = never>(): (sql: string) => Sqlite.Statement<unknown[], Result> {
    const prepared = new Map<string, Sqlite.Statement<unknown[], Result>>();
    return (sql) => {
      const statement = prepared.get(sql) ?? this.handle.prepare<unknown[], Result>(sql);
      prepared.set(sql, statement);
      return statement;
    };
  }

  /** Takes the write lock first, so that what it reads cannot change under it in another process. */
  transact<T>(action: () => T): T {
    return this.handle.transaction(action).immediate();
  }

  /** Tells of a write on another thread of this process. */
  giveWayTo(write: Promise<unknown>): void {
    this.otherWrite = Promise.allSettled([write]);
  }

  /** Acts as soon as that write has ended. To wait for it at SQLite's lock would stop every request meanwhile. */
  async inTurn<T>(action: () => T): Promise<T> {
    await this.otherWrite;
    return action();
  }

  transactInTurn<T>(action: () => T): Promise<T> {
    return this.inTurn(() => this.transact(action));
  }
}
