import type { Database, Settings } from '../database.js';
import { gathering } from '../gather.js';
import type { Marks } from '../store.js';
import type { Connection } from './connection.js';

export function sqliteMarks(connection: Connection): Marks {
  const statement = connection.statements<{ key: string }>();
  // Gathered, since each request with a proof sets one and each transaction waits for the disk.
  const set = gathering((marks: [key: string, until: number][]) =>
    connection.transactInTurn(() => {
      statement('DELETE FROM marks WHERE until <= ?').run(Date.now());
      return marks.map((mark) => statement('INSERT OR IGNORE INTO marks VALUES (?, ?)').run(mark).changes > 0);
    }),
  );
  return {
    set: async (key, until) => (await set([key, until])) === true,
    has: (key) => {
      const mark = statement('SELECT key FROM marks WHERE key = ? AND until > ?').get(key, Date.now());
      return Promise.resolve(mark !== undefined);
    },
  };
}

export function sqliteSettings(connection: Connection): Settings {
  const statement = connection.statements<{ name: string; value: string }>();
  return {
    all() {
      const settings = statement('SELECT name, value FROM settings').all();
      return new Map(settings.map(({ name, value }) => [name, value]));
    },
    put(settings) {
      connection.transact(() => {
        for (const setting of settings) statement('INSERT OR REPLACE INTO settings VALUES (?, ?)').run(setting);
      });
    },
    establish(name, value) {
      statement('INSERT OR IGNORE INTO settings VALUES (?, ?)').run(name, value);
      return statement('SELECT name, value FROM settings WHERE name = ?').get(name)?.value ?? value;
    },
  };
}

export function sqliteLeases(connection: Connection): Database['lease'] {
  const statement = connection.statements();
  const sql = `
    INSERT INTO leases VALUES (@name, @holder, @until)
    ON CONFLICT DO UPDATE SET holder = @holder, until = @until WHERE holder = @holder OR until <= @now`;
  return (name, holder, until) =>
    connection.inTurn(() => statement(sql).run({ name, holder, until, now: Date.now() }).changes > 0);
}
