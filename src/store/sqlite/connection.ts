import type Sqlite from 'better-sqlite3';

/** A database handle that prepares each statement once. Every value is bound, so there are only so many. */
export class Connection {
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
}
