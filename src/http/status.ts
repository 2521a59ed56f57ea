import { Router } from 'express';
import { Registry } from 'prom-client';
import { StoreUnavailable } from '../store/errors.js';
import type { Store } from '../store/store.js';

/** Anyone may ask, so however many do, the store gets one write in this time. */
const READY_FOR_MS = 1000;

/** What orchestrators and Prometheus ask. None of it needs a token, and none of it says anything of a record. */
export function statusRoutes(store: Store, metrics: () => Promise<string>): Router {
  let readiness: Promise<boolean> | undefined;
  const forgetSoon = () => void setTimeout(() => (readiness = undefined), READY_FOR_MS).unref();

  return Router()
    .get('/health', (_request, response) => {
      response.json({ status: 'alive' });
    })
    .get('/ready', async (_request, response) => {
      if (await (readiness ??= takesWrites(store).finally(forgetSoon))) response.json({ status: 'ready' });
      else response.status(503).json({ status: 'the store is unavailable' });
    })
    .get('/metrics', async (_request, response) => {
      const text = await metrics();
      response.type(Registry.PROMETHEUS_CONTENT_TYPE).send(text);
    });
}

/** Even a read writes its AuditEvent, so a store that can only be read, as on a full disk, serves nobody. */
async function takesWrites(store: Store): Promise<boolean> {
  try {
    await store.marks.set('ready', Date.now());
    return true;
  } catch (error) {
    if (error instanceof StoreUnavailable) return false;
    throw error;
  }
}
