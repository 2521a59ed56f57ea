import Sqlite from 'better-sqlite3';
import type { Database } from '../database.js';
import { SqliteBatches } from './batches.js';
import { connect } from './connect.js';
import { sqliteDeliveries } from './deliveries.js';
import { SqliteErasures } from './erasures.js';
import { sqliteLeases, sqliteMarks, sqliteSettings } from './notes.js';
import { SqliteReader } from './reader.js';
import { Scribe } from './scribe.js';
import { SqliteWriter } from './writer.js';

/** The thread puts all the groups that it has been sent into one transaction, so this bounds only its size. */
const MOST_WRITES = 8;

const OUTAGE = /^SQLITE_(BUSY|LOCKED|FULL|IOERR|CANTOPEN|READONLY|NOMEM|PROTOCOL)/;

export async function openSqlite(folder: string): Promise<Database> {
  const connection = await connect(folder);
  const reader = new SqliteReader(connection);
  const erasures = new SqliteErasures(connection);
  const writer = new SqliteWriter(connection, erasures);
  const scribe = new Scribe(connection);
  return {
    mostKeys: Infinity,
    mostWrites: MOST_WRITES,
    write: scribe.write.bind(scribe),
    adopt: writer.adopt.bind(writer),
    erase: writer.erase.bind(writer),
    dropDerived: writer.dropDerived.bind(writer),
    restate: writer.restate.bind(writer),
    counters: writer.counters.bind(writer),
    revisions: reader.revisions.bind(reader),
    scan: reader.scan.bind(reader),
    idsBetween: reader.idsBetween.bind(reader),
    tally: reader.tally.bind(reader),
    versions: reader.versions.bind(reader),
    history: reader.history.bind(reader),
    lease: sqliteLeases(scribe),
    batches: new SqliteBatches(connection, scribe),
    erasures,
    deliveries: sqliteDeliveries(connection, scribe),
    marks: sqliteMarks(connection, scribe),
    settings: sqliteSettings(connection),
    isOutage: (error) => !connection.handle.open || (error instanceof Sqlite.SqliteError && OUTAGE.test(error.code)),
    close: () => scribe.close().then(() => void connection.handle.close()),
  };
}
