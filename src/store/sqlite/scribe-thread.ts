// What the thread of a Scribe runs.
import { parentPort, receiveMessageOnPort, workerData } from 'node:worker_threads';
import Sqlite from 'better-sqlite3';
import { connectTo } from './connect.js';
import { SqliteErasures } from './erasures.js';
import type { Order, Report } from './scribe.js';
import { SqliteWriter } from './writer.js';

let opened: ReturnType<typeof open> | undefined;

parentPort?.on('message', (first: Order | null) => {
  const messages = [first];
  for (let next = queued(); next; next = queued()) messages.push(next.message);
  const orders = messages.filter((order) => order !== null);
  if (orders.length > 0) parentPort?.postMessage(carryOut(orders));
  if (!messages.includes(null)) return;
  opened?.connection.handle.close();
  parentPort?.close();
});

function queued(): { message: Order | null } | undefined {
  return parentPort ? receiveMessageOnPort(parentPort) : undefined;
}

/** All that came in during the last transaction shares the next. */
function carryOut(orders: readonly Order[]): Report[] {
  try {
    const { connection, writer, statement } = (opened ??= open());
    return connection.transact(() => {
      const admitted = new Set(writer.write(orders.flatMap((order) => ('changes' in order ? order.changes : []))));
      return orders.map((order) =>
        'changes' in order
          ? order.changes.map((change) => admitted.has(change))
          : [order.statements.every(([sql, ...values]) => statement(sql).run(...values).changes > 0)],
      );
    });
  } catch (error) {
    if (!(error instanceof Sqlite.SqliteError)) throw error;
    return orders.map(() => ({ message: error.message, code: error.code }));
  }
}

function open() {
  const connection = connectTo(String(workerData));
  const writer = new SqliteWriter(connection, new SqliteErasures(connection));
  return { connection, writer, statement: connection.statements() };
}
