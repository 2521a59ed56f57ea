import { fileURLToPath } from 'node:url';
import express, { type ErrorRequestHandler, type Express } from 'express';
import helmet from 'helmet';
import type { AuthSettings } from '../access/settings.js';
import type { Feed } from '../events/feed.js';
import { refuse } from '../fhir/refusal.js';
import { capabilities } from '../interactions/capabilities.js';
import { refusalFor } from '../interactions/failure.js';
import type { Issuer } from '../issuer/issuer.js';
import { smartConfiguration } from '../issuer/metadata.js';
import { authCheckRoutes } from './auth-check.js';
import { consoleRoutes } from './console.js';
import { cors } from './cors.js';
import { eventsHandler } from './events.js';
import type { Api } from './exchange.js';
import { logFault, sendRefusal } from './faults.js';
import { fhirHandler } from './fhir.js';
import { oauth2Routes } from './oauth2.js';
import { statusRoutes } from './status.js';

export type App = Express;

export interface AppParts extends Api {
  issuer: Issuer | undefined;
  feed: Feed;
  /** The text of /metrics. */
  scrape: () => Promise<string>;
}

export interface AppSettings {
  auth: AuthSettings;
  cors: { origins: string[] };
  trustedProxies: string[];
}

const CONSOLE_FILES = fileURLToPath(new URL('../../dist/browser', import.meta.url));

/** Nothing that the API serves may run or load anything in a browser, whatever a client stored in it. */
const INERT = { useDefaults: false, directives: { defaultSrc: ["'none'"], frameAncestors: ["'none'"], sandbox: [] } };

/** Headers for browsers and plug-ins that are long gone. */
const OBSOLETE = { xDownloadOptions: false, xPermittedCrossDomainPolicies: false, xXssProtection: false };

export function createApp({ issuer, feed, scrape, ...api }: AppParts, settings: AppSettings): App {
  const { services, log } = api;
  const app = express();
  app.set('trust proxy', settings.trustedProxies).set('query parser', false).set('etag', false);
  app.enable('case sensitive routing').disable('x-powered-by');
  app.use(helmet({ contentSecurityPolicy: INERT, ...OBSOLETE }), cors(settings.cors.origins));

  let statement: object | undefined;
  const describe = () => (statement ??= capabilities(services, settings.cors.origins.length > 0));
  app.get('/fhir/.well-known/smart-configuration', (_request, response) => {
    response.json(smartConfiguration(settings.auth, services.baseUrl));
  });
  app.use('/fhir', fhirHandler(api, describe));
  app.get('/events', eventsHandler(api, feed));
  app.use(statusRoutes(services.store, scrape), authCheckRoutes(api), consoleRoutes(CONSOLE_FILES));
  if (issuer) app.use(oauth2Routes(issuer));

  app.use(() => {
    throw refuse(404, 'not-found', `Nothing is served here. The FHIR API is at ${services.baseUrl}`);
  });
  app.use(((error, _request, response, next) => {
    if (response.headersSent) {
      next(error);
      return;
    }
    logFault(log, error);
    sendRefusal(response, refusalFor(error));
  }) satisfies ErrorRequestHandler);
  return app;
}
