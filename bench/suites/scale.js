// npm run bench -- scale [--small 50000] [--large 500000] [--samples 1000] [--only sqlite|mongodb]
import { loadDefinitions } from '../../dist/definitions/load.js';
import { indexOf } from '../../dist/search/extract.js';
import { SearchParameters } from '../../dist/search/parameters.js';
import { parseSearch } from '../../dist/search/parse.js';
import { EVERYTHING } from '../../dist/search/query.js';
import { openStore } from '../../dist/store/open.js';
import { round, verdict } from '../figures.js';
import { household, RESOURCES_PER_HOUSEHOLD, SEARCHES } from '../population.js';
import { withStores } from '../stores.js';

const MOST_GROWTH = 2;
const HOUSEHOLDS_PER_COMMIT = 100;

const visible = async () => EVERYTHING;

/** How the p95 of eight everyday queries grows with the store, measured at the Store interface. */
export default async function ({ small = 50_000, large = 500_000, samples = 1000, only }) {
  const parameters = new SearchParameters(await loadDefinitions(), 'http://127.0.0.1/fhir');
  const plan = { sizes: [Number(small), Number(large)], samples: Number(samples), parameters };
  await withStores(only, async (stores) => {
    for (const store of stores) await measure(store, plan);
  });
}

async function measure({ name, data, url }, { sizes, samples, parameters }) {
  const sides = [];
  for (const size of sizes) {
    const store = await openStore({ data: `${data}-${size}`, url: url && `${url}-${size}` });
    const households = Math.ceil(size / RESOURCES_PER_HOUSEHOLD);
    await load(store, parameters, households);
    console.log(`${name}: stored ${size} resources and as many events`);
    sides.push({ store, households, queries: queriesOn(store, parameters) });
  }
  const table = {};
  for (const query of Object.keys(sides[0].queries)) {
    await p95s(sides, query, samples / 2, 0.5);
    const [small, large] = await p95s(sides, query, samples, 0);
    table[query] = {
      [`p95 ms at ${sizes[0]}`]: round(small),
      [`p95 ms at ${sizes[1]}`]: round(large),
      growth: round(large / small),
      target: verdict(large / small <= MOST_GROWTH),
    };
  }
  for (const { store } of sides) await store.close();
  console.table(table);
}

function queriesOn(store, parameters) {
  const searches = Object.entries(SEARCHES).map(([name, urlFor]) => [
    name,
    async (n) => {
      const [type, criteria] = urlFor(n).split('?');
      const request = { types: [type], pairs: [...new URLSearchParams(criteria)], lenient: false };
      const { query, count } = await parseSearch(request, parameters);
      return store.search(query, { count });
    },
  ]);
  const history = (n) => store.history({ type: 'Patient', id: `p${n}`, visible }, { count: 20 });
  return { ...Object.fromEntries(searches), 'History of a Patient': history };
}

/** Prepares each commit while the one before is being written. */
async function load(store, parameters, households) {
  let writing;
  for (let first = 0; first < households; first += HOUSEHOLDS_PER_COMMIT) {
    const writes = [];
    for (let n = first; n < Math.min(first + HOUSEHOLDS_PER_COMMIT, households); n++) {
      for (const { resource, number, time } of household(n)) {
        const { resourceType: type, id } = resource;
        const version = { type, id, number, time, method: 'PUT', text: JSON.stringify(resource), patients: [`p${n}`] };
        writes.push({ version, index: indexOf(resource, parameters) });
      }
      if (n % 10 === 0) await new Promise(setImmediate);
    }
    await writing;
    writing = store.commit({ writes, guards: [] });
  }
  await writing;
}

/**
 * The stores take turns, so that both meet the machine in the same state. The golden ratio spreads the samples over all
 * households; `offset` keeps a warm-up away from the measured ones.
 */
async function p95s(sides, query, samples, offset) {
  const times = sides.map(() => []);
  for (let sample = 0; sample < samples; sample++) {
    for (const [side, { households, queries }] of sides.entries()) {
      const started = performance.now();
      const { versions } = await queries[query](Math.floor(((offset + sample * 0.618034) % 1) * households));
      times[side].push(performance.now() - started);
      if (versions.length === 0) throw new Error('A query found nothing, so its time would mean nothing');
    }
  }
  return times.map((each) => each.sort((a, b) => a - b)[Math.floor(samples * 0.95)]);
}
