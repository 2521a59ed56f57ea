import { MongoClient, MongoError } from 'mongodb';
import { checkFormat, FORMAT, type Database } from '../database.js';
import { StoreUnavailable } from '../errors.js';
import { mongoBatches } from './batches.js';
import { bulkWriteTo } from './bulk.js';
import { Collections } from './collections.js';
import { mongoDeliveries } from './deliveries.js';
import { mongoErasures } from './erasures.js';
import { mongoLeases, mongoMarks, mongoSettings } from './notes.js';
import { MongoReader } from './reader.js';
import { MongoRevisions } from './revisions.js';
import { timed, TIMEOUT_MILLISECONDS } from './timeout.js';
import { APP_NAME, Transactions } from './transactions.js';
import { MongoWriter } from './writer.js';

const DEFAULT_DATABASE = 'careledger';

/** Up to this many keys, MongoDB merges their runs of the index. With more, it sorts every match in memory. */
const MOST_KEYS = 200;

const STANDALONE =
  'MongoDB is running standalone, without the transactions that careledger needs. Make it a replica set (one member ' +
  'will do): start mongod with --replSet rs0, then run rs.initiate() once in mongosh.';

export async function openMongo(url: string): Promise<Database> {
  const client = new MongoClient(url, {
    appName: APP_NAME,
    // How soon a server that has come back, or become the primary, is noticed.
    heartbeatFrequencyMS: 2000,
    // These free what an operation still holds after `timed` has given up on it.
    serverSelectionTimeoutMS: TIMEOUT_MILLISECONDS,
    waitQueueTimeoutMS: TIMEOUT_MILLISECONDS,
    socketTimeoutMS: 2 * TIMEOUT_MILLISECONDS,
    // Nothing is acknowledged, or shown, that a change of primary could take back.
    writeConcern: { w: 'majority', journal: true },
    readConcern: { level: 'majority' },
    readPreference: 'primary',
  });
  try {
    return await prepare(client, /^[^/]*\/\/[^/]*\/[^?]/.test(url) ? undefined : DEFAULT_DATABASE);
  } catch (cause) {
    await client.close();
    throw cause instanceof MongoError
      ? new StoreUnavailable(`Cannot open MongoDB: ${cause.message}`, { cause })
      : cause;
  }
}

async function prepare(client: MongoClient, name: string | undefined): Promise<Database> {
  const db = client.db(name);
  const hello = await db.command({ hello: 1 });
  const isSharded = hello.msg === 'isdbgrid';
  if (hello.setName === undefined && !isSharded) throw new Error(STANDALONE);

  const collections = new Collections(db);
  const settings = mongoSettings(collections);
  checkFormat(Number(await settings.establish('format', String(FORMAT))));
  await collections.createIndexes();

  const reader = new MongoReader(collections, isSharded);
  const transactions = new Transactions(client);
  const revisions = new MongoRevisions(collections.revisions);
  const writer = new MongoWriter(transactions, collections, revisions, await bulkWriteTo(db));
  return {
    mostKeys: MOST_KEYS,
    mostWrites: 1,
    write: timed(writer.write.bind(writer)),
    adopt: timed(writer.adopt.bind(writer)),
    erase: timed(writer.erase.bind(writer)),
    dropDerived: writer.dropDerived.bind(writer),
    restate: timed(writer.restate.bind(writer)),
    counters: timed(writer.counters.bind(writer)),
    revisions: timed(revisions.read.bind(revisions)),
    scan: timed(reader.scan.bind(reader)),
    idsBetween: timed(reader.idsBetween.bind(reader)),
    tally: timed(reader.tally.bind(reader)),
    versions: timed(reader.versions.bind(reader)),
    history: timed(reader.history.bind(reader)),
    lease: mongoLeases(collections),
    batches: mongoBatches(collections),
    erasures: mongoErasures(collections, transactions),
    deliveries: await mongoDeliveries(db, transactions),
    marks: mongoMarks(collections),
    settings,
    isOutage: (error) => error instanceof MongoError || error instanceof StoreUnavailable,
    close: () => client.close(),
  };
}
