// What the thread of a Scribe runs.
import { parentPort, receiveMessageOnPort, workerData } from 'node:worker_threads';
import Sqlite from 'better-sqlite3';
import { connectTo } from './connect.js';
import { SqliteErasures } from './erasures.js';
import type { Order, Report } from './scribe.js';
import { SqliteWriter } from './writer.js';

let opened: ReturnType<typeof open> | undefined;
let isClosing = false;

parentPort?.on('message', (first: Order | null) => {
  const orders = ordersFrom({ message: first });
  if (orders.length > 0) parentPort?.postMessage(carryOut(orders));
  if (!isClosing) return;
  opened?.connection.handle.close();
  parentPort?.close();
});

/** All that are queued. Null is the word to close. */
function ordersFrom(first: { message: Order | null } | undefined): Order[] {
  const orders: Order[] = [];
  for (let next = first; next; next = queued()) {
    if (next.message) orders.push(next.message);
    else isClosing = true;
  }
  return orders;
}

function queued() {
  return parentPort ? receiveMessageOnPort(parentPort) : undefined;
}

/** All that came in during the last transaction shares the next. */
function carryOut(orders: readonly Order[]): Report[] {
  try {
    const { connection, writer, statement } = (opened ??= open());
    const effectsOf = (order: Order) => {
      if ('changes' in order) return writer.write(order.changes);
      return [order.statements.every(([sql, ...values]) => statement(sql).run(...values).changes > 0)];
    };
    return connection.transact(() => orders.map(effectsOf));
  } catch (error) {
    if (!(error instanceof Sqlite.SqliteError)) throw error;
    // Those behind would only wait out the same deadline.
    const behind = error.code === 'SQLITE_BUSY' ? ordersFrom(queued()) : [];
    return [...orders, ...behind].map(() => ({ message: error.message, code: error.code }));
  }
}

function open() {
  const connection = connectTo(String(workerData));
  const writer = new SqliteWriter(connection, new SqliteErasures(connection));
  return { connection, writer, statement: connection.statements() };
}
