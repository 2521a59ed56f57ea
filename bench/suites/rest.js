// npm run bench -- rest [--peer BASE-URL] [--warm 20] [--seconds 4] [--rounds 3] [--only sqlite|mongodb] [--work read,…]
//   [--chart FILE.svg]
import { writeFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { chartOf } from '../chart.js';
import { median, round, verdict } from '../figures.js';
import { startServer, Target } from '../server.js';
import { withStores } from '../stores.js';
import { population, workloads } from '../workloads.js';

/** The least multiples of the peer's rate, by connections and store. */
const TARGETS = {
  32: {
    SQLite: { create: 3, update: 2.5, read: 1.2, search: 6, transaction: 6 },
    MongoDB: { create: 2, update: 1.3, read: 1, search: 4, transaction: 5 },
  },
  1: { SQLite: { create: 1, update: 1, search: 1, transaction: 1 } },
};

/** Requests a second over HTTP, with profile validation, audit, sealing and introspection on. The servers take turns. */
export default function ({ peer, warm = 20, seconds = 4, rounds = 3, only, work, chart }) {
  return withStores(only, async (stores) => {
    const servers = [];
    try {
      for (const store of stores) servers.push(await startServer(store));
      const targets = peer ? [...servers, new Target('peer', peer)] : servers;
      const chosen = Object.entries(workloads()).filter(([name]) => !work || work.split(',').includes(name));
      const plan = { warm: Number(warm), seconds: Number(seconds), rounds: Number(rounds), chart: peer && chart };
      await compare(servers, targets, chosen, plan);
    } finally {
      await Promise.all(servers.map((server) => server.stop()));
    }
  });
}

async function compare(servers, targets, chosen, { warm, seconds, rounds, chart }) {
  for (const target of targets) {
    await target.store(population());
    // A peer on the JVM needs far longer to reach its speed.
    for (const [, next] of chosen) await measure(target, next, 32, servers.includes(target) ? warm / 5 : warm);
  }
  for (const connections of [32, 1]) {
    const table = {};
    for (const [name, next] of chosen) {
      const rates = targets.map(() => []);
      for (let turn = 0; turn < rounds; turn++) {
        for (const [at, target] of targets.entries()) rates[at].push(await measure(target, next, connections, seconds));
      }
      table[name] = rowOf(targets, rates.map(median), (store) => TARGETS[connections][store]?.[name]);
    }
    console.log(`Requests a second at ${connections} connection${connections > 1 ? 's' : ''}, median of ${rounds}`);
    console.table(table);
    if (chart && connections === 32) writeFileSync(chart, chartFrom(table, servers));
  }
  console.table(Object.fromEntries(servers.map((server) => [server.name, healthOf(server)])));
}

/** Also watches a server's lag and memory, and lets it finish its work before the next takes the machine. */
async function measure(target, next, connections, seconds) {
  const watch = async () => {
    const [lag, bytes] = await target.gauges('careledger_seal_lag_seconds', 'process_resident_memory_bytes');
    target.peak = { lag: Math.max(lag, target.peak?.lag ?? 0), bytes: Math.max(bytes, target.peak?.bytes ?? 0) };
    return lag;
  };
  const watching = target.gauges && setInterval(watch, 500);
  const rate = await target.rate(next, connections, seconds).finally(() => clearInterval(watching));
  while (target.gauges && (await watch()) > 0) await sleep(100);
  return rate;
}

function rowOf(targets, rates, targetFor) {
  const row = Object.fromEntries(targets.map(({ name }, at) => [name, round(rates[at])]));
  if (row.peer === undefined) return row;
  for (const { name } of targets.slice(0, -1)) {
    const [ratio, least] = [row[name] / row.peer, targetFor(name)];
    row[`${name} / peer`] = `${round(ratio)}${least ? ` (${least}: ${verdict(ratio >= least)})` : ''}`;
  }
  return row;
}

function chartFrom(table, servers) {
  const rows = Object.entries(table).map(([name, row]) => ({
    name,
    bars: servers.map(({ name: store }) => ({ store, ratio: row[store] / row.peer, least: TARGETS[32][store][name] })),
  }));
  return chartOf("Requests a second at 32 connections, as a multiple of the peer's", rows);
}

function healthOf({ secondsToReady, peak }) {
  const against = (value, most) => `${round(value)} (${most}: ${verdict(value < most)})`;
  return {
    'seconds to ready': against(secondsToReady, 2),
    'worst seal lag, s': against(peak.lag, 2),
    'peak resident MB': against(peak.bytes / 1e6, 300),
  };
}
