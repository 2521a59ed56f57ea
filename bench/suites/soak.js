// npm run bench -- soak [--minutes 10] [--only sqlite|mongodb]
import { median, round, verdict } from '../figures.js';
import { startServer } from '../server.js';
import { withStores } from '../stores.js';
import { population, workloads } from '../workloads.js';

const SAMPLES = 30;
const MOST_MEGABYTES = 300;

/** The last third may be this much above the middle third. The first is for caches to fill. */
const MOST_GROWTH = 1.1;

/** Whether memory stays flat under a steady mix of creates, updates, reads and searches, on the stores side by side. */
export default function ({ minutes = 10, only }) {
  return withStores(only, async (stores) => {
    const rows = await Promise.all(stores.map(async (store) => [store.name, await soak(store, minutes * 60)]));
    console.table(Object.fromEntries(rows));
  });
}

async function soak(store, seconds) {
  const server = await startServer(store);
  try {
    await server.store(population());
    const { create, update, read, search } = workloads();
    const mix = [create, read, update, read, search];
    let sent = 0;
    const megabytes = [];
    for (let sample = 0; sample < SAMPLES; sample++) {
      await server.rate(() => mix[sent++ % mix.length](), 32, seconds / SAMPLES);
      megabytes.push((await server.gauges('process_resident_memory_bytes'))[0] / 1e6);
    }
    const [first, middle, last] = [0, 1, 2].map((third) =>
      median(megabytes.slice((third * SAMPLES) / 3, ((third + 1) * SAMPLES) / 3)),
    );
    const peak = Math.max(...megabytes);
    const target = verdict(peak < MOST_MEGABYTES && last / middle < MOST_GROWTH);
    return {
      requests: sent,
      'resident MB, by third': [first, middle, last].map(round).join(', '),
      peak: round(peak),
      target,
    };
  } finally {
    await server.stop();
  }
}
