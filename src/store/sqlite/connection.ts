import type Sqlite from 'better-sqlite3';

/** A database handle that prepares each statement once. Every value is bound, so there are only so many. */
export class Connection {
  private lastWrite: Promise<unknown> = Promise.resolve();
  private lastTurn: Promise<unknown> = Promise.resolve();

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

  /** Starts a write on another thread of this process, after the turns that are waiting. Such writes end in order. */
  betweenTurns<T>(write: () => Promise<T>): Promise<T> {
    const writing = this.lastTurn.then(write);
    this.lastWrite = ending(writing);
    return writing;
  }

  /** Acts as soon as those writes have ended. To wait for them at SQLite's lock would stop every request meanwhile. */
  inTurn<T>(action: () => T): Promise<T> {
    const turn = this.lastWrite.then(action);
    this.lastTurn = ending(turn);
    return turn;
  }

  transactInTurn<T>(action: () => T): Promise<T> {
    return this.inTurn(() => this.transact(action));
  }
}

function ending(work: Promise<unknown>): Promise<void> {
  const ignore = () => undefined;
  return work.then(ignore, ignore);
}
