// What the thread of a Scribe runs.
import { parentPort, workerData } from 'node:worker_threads';
import Sqlite from 'better-sqlite3';
import type { Change } from '../database.js';
import { connectTo } from './connect.js';
import { SqliteErasures } from './erasures.js';
import type { Order, Report } from './scribe.js';
import { SqliteWriter } from './writer.js';

let opened: { handle: Sqlite.Database; writer: SqliteWriter } | undefined;

parentPort?.on('message', (order: Order) => {
  if (order) {
    parentPort?.postMessage(write(order));
  } else {
    opened?.handle.close();
    parentPort?.close();
  }
});

function write(changes: readonly Change[]): Report {
  try {
    opened ??= open();
    const admitted = new Set(opened.writer.write(changes));
    return changes.map((change) => admitted.has(change));
  } catch (error) {
    if (!(error instanceof Sqlite.SqliteError)) throw error;
    return { message: error.message, code: error.code };
  }
}

function open() {
  const connection = connectTo(String(workerData));
  return { handle: connection.handle, writer: new SqliteWriter(connection, new SqliteErasures(connection)) };
}
