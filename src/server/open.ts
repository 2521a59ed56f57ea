import type { Logger } from 'pino';
import { openGate } from '../access/gate.js';
import { usesBuiltInIssuer } from '../access/settings.js';
import { Tally } from '../audit/tally.js';
import { createApp, type App } from '../http/app.js';
import { Metrics } from '../http/metrics.js';
import { Underway } from '../http/underway.js';
import type { Services } from '../interactions/context.js';
import { openIssuer } from '../issuer/issuer.js';
import type { Settings } from '../settings/schema.js';
import { startBackground } from './background.js';
import { openLog } from './log.js';
import { openServices } from './services.js';

export interface OpenServer {
  /** An Express app, which is also a request listener for `node:http`. */
  app: App;
  /** Answers those who are waiting at the change feed, so that no request is left that would hold up a shutdown. */
  windDown(): void;
  /** Finishes the requests in flight, stores and seals what is still waiting, and closes the store. */
  close(): Promise<void>;
}

/** Gives the text of /metrics. A process that runs the server can add its own, and those of its fellow workers. */
export type Scraper = (metrics: Metrics) => () => Promise<string>;

const ownMetrics: Scraper = ({ registry }) => registry.metrics.bind(registry);

/** Puts the parts together. It listens nowhere. */
export async function openServer(settings: Settings, scraper = ownMetrics): Promise<OpenServer> {
  const log = openLog(settings);
  const services = await openServices(settings);
  try {
    for (const warning of services.definitions.warnings) log.warn(warning);
    return await assemble(services, settings, log, scraper);
  } catch (error) {
    await services.store.close();
    throw error;
  }
}

async function assemble(services: Services, settings: Settings, log: Logger, scraper: Scraper): Promise<OpenServer> {
  const { baseUrl, store, parameters, trail } = services;
  const { auth, data } = settings;
  const issuer = usesBuiltInIssuer(auth)
    ? await openIssuer({ data, baseUrl, settings: auth, marks: store.marks })
    : undefined;
  const gate = await openGate({ settings: auth, baseUrl, store, parameters, builtIn: issuer });
  const background = await startBackground(services, gate, log);
  const metrics = new Metrics(background);
  const tally = new Tally(trail);
  const underway = new Underway();

  function windDown() {
    background.windDown();
    underway.startGrace();
  }

  async function close() {
    windDown();
    await underway.outwait();
    await tally.close();
    await background.close();
    await store.close();
  }

  try {
    const parts = {
      services,
      gate,
      tally,
      metrics,
      underway,
      log,
      issuer,
      feed: background.feed,
      scrape: scraper(metrics),
    };
    return { app: createApp(parts, settings), windDown, close };
  } catch (error) {
    await close();
    throw error;
  }
}
