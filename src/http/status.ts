import { Router } from 'express';
import { Registry } from 'prom-client';
import type { Store } from '../store/store.js';

/** What orchestrators and Prometheus ask. None of it needs a token, and none of it says anything of a record. */
export function statusRoutes(store: Store, metrics: () => Promise<string>): Router {
  return Router()
    .get('/health', (_request, response) => {
      response.json({ status: 'alive' });
    })
    .get('/ready', async (_request, response) => {
      // Any read will do: a store that cannot be reached makes this a 503.
      await store.marks.has('ready');
      response.json({ status: 'ready' });
    })
    .get('/metrics', async (_request, response) => {
      response.type(Registry.PROMETHEUS_CONTENT_TYPE).send(await metrics());
    });
}
