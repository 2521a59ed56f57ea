// npm run bench -- floor [--peer BASE-URL] [--warm 20] [--rounds 5]
import { setTimeout as sleep } from 'node:timers/promises';
import { MongoClient } from 'mongodb';
import { Collections } from '../../dist/store/mongodb/collections.js';
import { median, round } from '../figures.js';
import { startServer, Target } from '../server.js';
import { withStores } from '../stores.js';
import { population, workloads } from '../workloads.js';

const ENTRIES = 100;

/** Transactions to a commit, and commits at once. Both favour MongoDB over what a server can arrange. */
const GROUP = 4;
const WRITERS = 3;

/** What is stored of an entry. The first is careledger's format; the others show what a leaner one could save. */
const LAYOUTS = {
  'version, current state and event': ['versions', 'current', 'audit'],
  'current state and event': ['current', 'audit'],
  'current state alone': ['current'],
};

/** Transactions a second that MongoDB takes when their documents are ready made, so that no server does any work. */
export default function ({ peer, warm = 20, rounds = 5 }) {
  return withStores('mongodb', async ([store]) => {
    if (!store) return;
    const server = await startServer(store);
    const client = new MongoClient(store.url, { writeConcern: { w: 'majority', journal: true } });
    try {
      await compare(server, peer && new Target('peer', peer), client, Number(warm), Number(rounds));
    } finally {
      await Promise.all([server.stop(), client.close()]);
    }
  });
}

async function compare(server, peer, client, warm, rounds) {
  const { transaction } = workloads();
  for (const target of peer ? [server, peer] : [server]) await target.store(population());
  await peer?.rate(transaction, 32, warm);

  const rates = {};
  const note = (name, rate) => (rates[name] ??= []).push(rate);
  for (let turn = 0; turn < rounds; turn++) {
    const since = Date.now();
    note('careledger', await server.rate(transaction, 32, 6));
    const made = await storedSince(client.db(), since);
    for (const [layout, names] of Object.entries(LAYOUTS)) {
      note(layout, await insertionRate(client.db(names.join('-')), names, made));
    }
    if (peer) note('peer', await peer.rate(transaction, 32, 4));
  }

  const rowOf = (rate) => ({ rate: round(rate), ...(peer && { '/ peer': round(rate / median(rates.peer)) }) });
  console.log(`Transactions of ${ENTRIES} creates a second, median of ${rounds}`);
  console.table(Object.fromEntries(Object.entries(rates).map(([name, turns]) => [name, rowOf(median(turns))])));
}

async function storedSince(db, since) {
  const inOrder = (name) =>
    db
      .collection(name)
      .find({ time: { $gte: since } })
      .sort({ sequence: 1 })
      .toArray();
  return { versions: await inOrder('versions'), current: await inOrder('current'), audit: await inOrder('audit') };
}

async function insertionRate(db, names, made) {
  await new Collections(db).createIndexes();
  const size = GROUP * ENTRIES;
  const commits = Array.from({ length: Math.floor(made.current.length / size) }, (_, at) =>
    names.flatMap((name) => {
      const namespace = `${db.databaseName}.${name}`;
      return made[name]
        .slice(at * size, (at + 1) * size)
        .map((document) => ({ namespace, name: 'insertOne', document }));
    }),
  );
  const transactions = GROUP * commits.length;
  const write = async () => {
    for (let models; (models = commits.shift());) {
      await db.client.withSession((session) => session.withTransaction(() => db.client.bulkWrite(models, { session })));
    }
  };
  // mongod goes on tidying up after the turn before.
  await sleep(1500);
  const started = performance.now();
  await Promise.all(Array.from({ length: WRITERS }, write));
  return (1000 * transactions) / (performance.now() - started);
}
