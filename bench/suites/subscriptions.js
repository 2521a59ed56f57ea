// npm run bench -- subscriptions [--count 1000] [--seconds 2] [--rounds 31] [--only sqlite|mongodb]
import { setTimeout as sleep } from 'node:timers/promises';
import { median, round, verdict } from '../figures.js';
import { startServer } from '../server.js';
import { withStores } from '../stores.js';
import { population, workloads } from '../workloads.js';

const LEAST_RATIO = 0.9;

/** Never called, since nothing matches. */
const ENDPOINT = 'http://127.0.0.1:9/';

/** What Subscriptions that do not match cost the writes of their type: two servers, one with and one without, in turns. */
export default function ({ count = 1000, seconds = 2, rounds = 31, only }) {
  return withStores(only, async (stores) => {
    const table = {};
    for (const store of stores)
      table[store.name] = await compare(store, Number(count), Number(seconds), Number(rounds));
    console.log(`Creates a second at 32 connections, without and with ${count} Subscriptions`);
    console.table(table);
  });
}

async function compare({ name, data, url }, count, seconds, rounds) {
  const settings = { CARELEDGER_SUBSCRIPTIONS_ALLOW_ENDPOINTS: ENDPOINT };
  const start = (side) => startServer({ name, data: `${data}-${side}`, url: url && `${url}-${side}` }, settings);
  const servers = [await start('without'), await start('with')];
  try {
    for (const server of servers) await server.store(population());
    await servers[1].store(Array.from({ length: count }, (_, n) => subscription(n)));
    const { create } = workloads();
    const rates = [[], []];
    for (let turn = -1; turn < rounds; turn++) {
      for (const side of turn % 2 ? [0, 1] : [1, 0]) {
        const rate = await servers[side].rate(create, 32, seconds);
        if (turn >= 0) rates[side].push(rate);
        await sleep(500);
      }
    }
    const ratio = median(rates[1].map((rate, turn) => rate / rates[0][turn]));
    return {
      without: round(median(rates[0])),
      with: round(median(rates[1])),
      ratio: round(ratio),
      target: verdict(ratio > LEAST_RATIO),
    };
  } finally {
    await Promise.all(servers.map((server) => server.stop()));
  }
}

function subscription(n) {
  return {
    resourceType: 'Subscription',
    id: `s${n}`,
    status: 'requested',
    reason: 'Load',
    criteria: n % 2 ? `RelatedPerson?active=true&patient=Patient/absent-${n}` : `RelatedPerson?identifier=absent-${n}`,
    channel: { type: 'rest-hook', endpoint: ENDPOINT },
  };
}
