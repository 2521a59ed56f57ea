import { pino, type Logger } from 'pino';
import { openGate } from '../access/gate.js';
import { usesBuiltInIssuer } from '../access/settings.js';
import { Tally } from '../audit/tally.js';
import { createApp, type App } from '../http/app.js';
import { logFault } from '../http/faults.js';
import { capabilities } from '../interactions/capabilities.js';
import type { Services } from '../interactions/context.js';
import { openIssuer } from '../issuer/issuer.js';
import type { Settings } from '../settings/schema.js';
import { openServices } from './services.js';

export interface OpenServer {
  /** An Express app, which is also a request listener for `node:http`. */
  app: App;
  /** Stores what is still waiting, and closes the store. */
  close(): Promise<void>;
}

/** Puts the parts together. It listens nowhere. */
export async function openServer(settings: Settings): Promise<OpenServer> {
  const log = pino({ level: settings.log.level }, process.stderr);
  const services = await openServices(settings);
  try {
    for (const warning of services.definitions.warnings) log.warn(warning);
    await reindexInBackground(services, log);
    return await assemble(services, settings, log);
  } catch (error) {
    await services.store.close();
    throw error;
  }
}

async function assemble(services: Services, settings: Settings, log: Logger): Promise<OpenServer> {
  const { baseUrl, store, parameters, trail } = services;
  const { auth, data } = settings;
  const issuer = usesBuiltInIssuer(auth)
    ? await openIssuer({ data, baseUrl, settings: auth, marks: store.marks })
    : undefined;
  const gate = await openGate({ settings: auth, baseUrl, store, parameters, builtIn: issuer });
  const tally = new Tally(trail);

  let statement: object | undefined;
  const describe = () => (statement ??= capabilities(services, settings.cors.origins.length > 0));
  return {
    app: createApp({ services, gate, tally, log, capabilities: describe }, issuer, settings),
    async close() {
      await tally.close();
      await store.close();
    },
  };
}

async function reindexInBackground({ store, parameters }: Services, log: Logger): Promise<void> {
  const { finished } = await store.reindex(parameters, (progress) => log.info(progress, 'reindexing'));
  finished.catch((error: unknown) => logFault(log, error));
}
