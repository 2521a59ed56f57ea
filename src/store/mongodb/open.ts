import { MongoClient, MongoError } from 'mongodb';
import { checkFormat, FORMAT, type Database } from '../database.js';
import { StoreUnavailable } from '../errors.js';
import { Collections } from './collections.js';
import { mongoMarks, mongoSettings } from './notes.js';
import { MongoReader } from './reader.js';
import { MongoWriter } from './writer.js';

const DEFAULT_DATABASE = 'careledger';

/** For one query or transaction, retries included, unless the URL has its own `timeoutMS`. */
const TIMEOUT_MILLISECONDS = 10_000;

/** Up to this many keys, MongoDB merges their runs of the index. With more, it sorts every match in memory. */
const MOST_KEYS = 200;

const STANDALONE =
  'MongoDB is running standalone, without the transactions that careledger needs. Make it a replica set (one member ' +
  'will do): start mongod with --replSet rs0, then run rs.initiate() once in mongosh.';

export async function openMongo(url: string): Promise<Database> {
  const client = new MongoClient(url, {
    ...(!/[?&]timeoutMS=/i.test(url) && { timeoutMS: TIMEOUT_MILLISECONDS }),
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
  if (hello.setName === undefined && hello.msg !== 'isdbgrid') throw new Error(STANDALONE);

  const collections = new Collections(db);
  const settings = mongoSettings(collections);
  checkFormat(Number(await settings.establish('format', String(FORMAT))));
  await collections.createIndexes();

  const reader = new MongoReader(collections);
  const writer = new MongoWriter(client, collections);
  return {
    mostKeys: MOST_KEYS,
    write: (changes) => writer.write(changes),
    restate: (entries) => writer.restate(entries),
    counters: (slots) => writer.counters(slots),
    scan: (scan) => reader.scan(scan),
    idsBetween: (...range) => reader.idsBetween(...range),
    tally: (...wanted) => reader.tally(...wanted),
    versions: (keys) => reader.versions(keys),
    history: (scan) => reader.history(scan),
    marks: mongoMarks(collections),
    settings,
    isOutage: (error) => error instanceof MongoError,
    close: () => client.close(),
  };
}
