import type { Deliveries, Delivery } from '../deliveries.js';
import type { Connection } from './connection.js';
import type { Scribe, Statement } from './scribe.js';

export const DELIVERIES_SCHEMA = `
  CREATE TABLE deliveries (
    id TEXT PRIMARY KEY, subscription TEXT NOT NULL, about TEXT NOT NULL, lane TEXT NOT NULL,
    failures INTEGER NOT NULL, due INTEGER NOT NULL
  ) STRICT, WITHOUT ROWID;
  CREATE INDEX deliveries_by_due ON deliveries (due, lane);
  CREATE INDEX deliveries_of_subscription ON deliveries (subscription);
  CREATE TABLE delivery_position (position INTEGER NOT NULL) STRICT;
  INSERT INTO delivery_position VALUES (0);
`;

const INSERT = 'INSERT INTO deliveries VALUES (@id, @subscription, @about, @lane, @failures, @due)';
const DUE =
  'SELECT * FROM deliveries WHERE due <= ? AND lane NOT IN (SELECT value FROM json_each(?)) ORDER BY due LIMIT ?';

export function sqliteDeliveries(connection: Connection, scribe: Scribe): Deliveries {
  const statement = connection.statements<Delivery>();
  const numbers = connection.statements<{ value: number }>();
  const number = (sql: string) => Promise.resolve(numbers(sql).get()?.value ?? 0);
  const run = (...only: Statement) => scribe.run([only]);

  return {
    position: () => number('SELECT position AS value FROM delivery_position'),
    count: () => number('SELECT count(*) AS value FROM deliveries'),
    due: (now, busyLanes, limit) => Promise.resolve(statement(DUE).all(now, JSON.stringify(busyLanes), limit)),

    enqueue: (deliveries, { from, to }) =>
      scribe.run([
        ['UPDATE delivery_position SET position = ? WHERE position = ?', to, from],
        ...deliveries.map((delivery): Statement => [INSERT, delivery]),
      ]),

    reschedule: ({ id, due }, next) =>
      run('UPDATE deliveries SET due = ?, failures = ? WHERE id = ? AND due = ?', next.due, next.failures, id, due),

    async revive(subscription, now) {
      await run(
        'UPDATE deliveries SET due = ?, failures = 0 WHERE subscription = ? AND failures > 0',
        now,
        subscription,
      );
    },

    async remove(id) {
      await run('DELETE FROM deliveries WHERE id = ?', id);
    },
  };
}
