import { setMaxListeners } from 'node:events';
import type { Gate } from '../access/gate.js';
import { Alarm, Routine } from '../audit/routine.js';
import type { Services } from '../interactions/context.js';
import { Courier } from './courier.js';
import { Dispatcher } from './dispatcher.js';
import { Matcher } from './matcher.js';

/** A retry that falls due, or what another process has queued, shows only by looking. */
const LOOK_MS = 500;

export interface Notifier {
  /** Tells it that changes have been sealed. */
  wake(): void;
  /** Resolves when all is quiet. What was under way is left for the next process. */
  close(): Promise<void>;
}

/** Serves Subscriptions in the background. */
export function startNotifier(services: Services, gate: Gate, onError: (error: unknown) => void): Notifier {
  const shutdown = new AbortController();
  setMaxListeners(0, shutdown.signal);
  const matcher = new Matcher(services, gate);
  const courier = new Courier(services, gate, shutdown.signal);
  const alarm = new Alarm(onError);
  const dispatcher = new Dispatcher(
    services.store.deliveries,
    (delivery) => courier.carry(delivery).then(() => alarm.clear()),
    (error) => alarm.raise(error),
    () => dispatching.wake(),
  );
  const dispatching: Routine = new Routine(() => dispatcher.step(), LOOK_MS, onError);
  const matching = new Routine(() => matcher.step().finally(() => dispatching.wake()), LOOK_MS, onError);

  return {
    wake: () => matching.wake(),
    async close() {
      await Promise.all([matching.stop(), dispatching.stop()]);
      shutdown.abort();
      await dispatcher.settled();
    },
  };
}
