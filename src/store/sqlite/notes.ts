import type { Database, Settings } from '../database.js';
import type { Marks } from '../store.js';
import type { Connection } from './connection.js';
import type { Scribe } from './scribe.js';

export function sqliteMarks(connection: Connection, scribe: Scribe): Marks {
  const statement = connection.statements<{ key: string }>();
  return {
    async set(key, until) {
      const sweeping = scribe.run([['DELETE FROM marks WHERE until <= ?', Date.now()]]);
      const [, isNew] = await Promise.all([
        sweeping,
        scribe.run([['INSERT OR IGNORE INTO marks VALUES (?, ?)', key, until]]),
      ]);
      return isNew;
    },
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
    put: (settings) =>
      connection.transactInTurn(() => {
        for (const setting of settings) statement('INSERT OR REPLACE INTO settings VALUES (?, ?)').run(setting);
      }),
    establish: (name, value) =>
      connection.inTurn(() => {
        statement('INSERT OR IGNORE INTO settings VALUES (?, ?)').run(name, value);
        return statement('SELECT name, value FROM settings WHERE name = ?').get(name)?.value ?? value;
      }),
  };
}

export function sqliteLeases(scribe: Scribe): Database['lease'] {
  const sql = `
    INSERT INTO leases VALUES (@name, @holder, @until)
    ON CONFLICT DO UPDATE SET holder = @holder, until = @until WHERE holder = @holder OR until <= @now`;
  return (name, holder, until) => scribe.run([[sql, { name, holder, until, now: Date.now() }]]);
}
