import { setMaxListeners } from 'node:events';
import type { Gate } from '../access/gate.js';
import type { Services } from '../interactions/context.js';
import { Courier } from './courier.js';
import { Dispatcher } from './dispatcher.js';
import { Matcher } from './matcher.js';
import { Pulse } from './pulse.js';

/** Serves Subscriptions in the background, for as long as the pulse of `changes` beats. It resolves when all is quiet. */
export async function notify(services: Services, gate: Gate, changes: Pulse, onError: (error: unknown) => void) {
  const shutdown = new AbortController();
  setMaxListeners(0, shutdown.signal);
  const queue = new Pulse();
  const matcher = new Matcher(services, gate);
  const courier = new Courier(services, gate, shutdown.signal);
  const dispatcher = new Dispatcher(
    services.store.deliveries,
    (delivery) => courier.carry(delivery),
    onError,
    () => queue.beat(),
  );

  const dispatching = queue.drive(() => dispatcher.step(), onError);
  await changes.drive(() => matcher.step().finally(() => queue.beat()), onError);
  queue.stop();
  await dispatching;
  shutdown.abort();
  await dispatcher.settled();
}
