import cluster, { type Worker } from 'node:cluster';
import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { AggregatorRegistry } from 'prom-client';
import { isObject } from '../fhir/json/value.js';
import { refuse } from '../fhir/refusal.js';
import type { Settings } from '../settings/schema.js';
import { openLog } from './log.js';
import type { Scraper } from './open.js';

/** So that a worker which dies at once does not keep a core busy with starting. */
const RESTART_MS = 1000;

/** Runs this same command in several processes on one port. Closing lets each finish its requests. */
export async function startWorkers(settings: Settings): Promise<{ baseUrl: string; close(): Promise<void> }> {
  const log = openLog(settings);
  const aggregator = new AggregatorRegistry();
  let isClosing = false;

  async function close(): Promise<void> {
    isClosing = true;
    const running = Object.values(cluster.workers ?? {}).filter((worker) => worker !== undefined);
    await Promise.all(running.filter((worker) => worker.process.kill('SIGTERM')).map((worker) => once(worker, 'exit')));
  }

  function replace({ process: { pid } }: Worker, code: number, signal: string): void {
    if (isClosing) return;
    log.error({ worker: pid, code, signal }, 'a worker ended, and another will start');
    setTimeout(() => isClosing || cluster.fork(), RESTART_MS);
  }

  cluster.on('message', (worker, message: unknown) => {
    if (!isObject(message) || message.scrape === undefined) return;
    const answer = (text?: string) => worker.isConnected() && worker.send({ scraped: message.scrape, text });
    aggregator.clusterMetrics().then(answer, () => answer());
  });

  try {
    // The first alone, so that a wrong setting is reported once.
    const baseUrl = await whenServing(cluster.fork());
    await Promise.all(Array.from({ length: settings.workers - 1 }, () => whenServing(cluster.fork())));
    cluster.on('exit', replace);
    return { baseUrl, close };
  } catch (error) {
    await close();
    throw error;
  }
}

function whenServing(worker: Worker): Promise<string> {
  return new Promise((resolve, reject) => {
    worker.on('message', (message: unknown) => {
      if (isObject(message) && typeof message.serving === 'string') resolve(message.serving);
    });
    worker.on('exit', () => reject(new Error('A worker could not start')));
  });
}

/** In a worker: tells the primary that it is ready. */
export function reportServing(baseUrl: string): void {
  process.send?.({ serving: baseUrl });
}

/** The metrics of this process, or in a worker those of all the workers added up. */
export const processMetrics: Scraper = (metrics) => {
  metrics.includeProcess();
  if (cluster.isPrimary) return () => metrics.registry.metrics();
  AggregatorRegistry.setRegistries(metrics.registry);
  // Making one is how prom-client starts to answer the primary.
  new AggregatorRegistry();
  return askPrimary;
};

function askPrimary(): Promise<string> {
  const id = randomUUID();
  return new Promise((resolve, reject) => {
    const listen = (message: unknown) => {
      if (!isObject(message) || message.scraped !== id) return;
      process.off('message', listen);
      if (typeof message.text === 'string') resolve(message.text);
      else reject(refuse(503, 'transient', 'A worker is starting or busy, and did not report its metrics; try again'));
    };
    process.on('message', listen).send?.({ scrape: id });
  });
}
