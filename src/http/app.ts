import express, { type ErrorRequestHandler, type Express } from 'express';
import helmet from 'helmet';
import type { AuthSettings } from '../access/settings.js';
import { toOutcome } from '../fhir/outcome.js';
import { refuse } from '../fhir/refusal.js';
import { refusalFor } from '../interactions/failure.js';
import type { Issuer } from '../issuer/issuer.js';
import { smartConfiguration } from '../issuer/metadata.js';
import { authCheckRoutes } from './auth-check.js';
import { cors } from './cors.js';
import { logFault } from './faults.js';
import { fhirHandler, type FhirApi } from './fhir.js';
import { oauth2Routes } from './oauth2.js';

export type App = Express;

export interface AppSettings {
  auth: AuthSettings;
  cors: { origins: string[] };
  trustedProxies: string[];
}

/** Nothing that the API serves may run or load anything in a browser, whatever a client stored in it. */
const INERT = { useDefaults: false, directives: { defaultSrc: ["'none'"], frameAncestors: ["'none'"], sandbox: [] } };

export function createApp(api: FhirApi, issuer: Issuer | undefined, settings: AppSettings): App {
  const { services, log } = api;
  const app = express();
  app.set('trust proxy', settings.trustedProxies).set('query parser', false).set('etag', false);
  app.enable('case sensitive routing').disable('x-powered-by');
  app.use(helmet({ contentSecurityPolicy: INERT }), cors(settings.cors.origins));

  app.get('/fhir/.well-known/smart-configuration', (_request, response) => {
    response.json(smartConfiguration(settings.auth, services.baseUrl));
  });
  app.use('/fhir', fhirHandler(api));

  app.get('/health', (_request, response) => {
    response.json({ status: 'alive' });
  });
  app.get('/ready', async (_request, response) => {
    await services.store.marks.has('ready');
    response.json({ status: 'ready' });
  });
  app.use(authCheckRoutes(api));
  if (issuer) app.use(oauth2Routes(issuer));

  app.use(() => {
    throw refuse(404, 'not-found', `Nothing is served here. The FHIR API is at ${services.baseUrl}`);
  });
  app.use(((error, _request, response, next) => {
    if (response.headersSent) return next(error);
    logFault(log, error);
    const { status, headers, issues } = refusalFor(error);
    response.status(status).set(headers).json(toOutcome(issues));
  }) satisfies ErrorRequestHandler);
  return app;
}
