import { traceOf } from '../audit/trace.js';
import { Refusal } from '../fhir/refusal.js';
import type { Services } from '../interactions/context.js';
import { dispatch } from '../interactions/dispatch.js';
import { etagOf } from '../interactions/etag.js';
import { serverCaller } from '../interactions/server-caller.js';
import type { Subscription } from './subscription.js';

/** Sets a Subscription to `error` with a reason, or without one to `off`, by a write like any other. */
export async function stop(services: Services, { version }: Subscription, reason?: string): Promise<void> {
  const caller = serverCaller(services.baseUrl);
  const body = [
    { op: 'replace', path: '/status', value: reason === undefined ? 'off' : 'error' },
    ...(reason === undefined ? [] : [{ op: 'add', path: '/error', value: reason }]),
  ];
  const request = { method: 'PATCH', path: [version.type, version.id], query: [], body, ifMatch: etagOf(version) };
  // Its owner, or another process, may have changed it since, and then has the last word.
  if ((await services.store.current(version))?.number !== version.number) return;
  try {
    await dispatch(services, { trace: traceOf(), caller, identity: caller.identity }, request);
  } catch (error) {
    if (!(error instanceof Refusal) || error.status !== 412) throw error;
  }
}
