import type { Logger } from 'pino';
import type { Gate } from '../access/gate.js';
import { startSealer } from '../audit/seal/sealer.js';
import { Diverged } from '../audit/seal/witness.js';
import { Feed } from '../events/feed.js';
import { startNotifier } from '../events/notifier.js';
import { Pulse } from '../events/pulse.js';
import { logFault } from '../http/faults.js';
import type { Probes } from '../http/metrics.js';
import type { Services } from '../interactions/context.js';

export interface Background extends Probes {
  feed: Feed;
  windDown: () => void;
  close(): Promise<void>;
}

/** Starts what goes on between requests: reindexing, finishing erasures, sealing and notifying. Every process does its share. */
export async function startBackground(services: Services, gate: Gate, log: Logger): Promise<Background> {
  const { store, parameters, notary, eraser, baseUrl } = services;
  const onError = (error: unknown) => (error instanceof Diverged ? log.error(error.message) : logFault(log, error));

  const reindexing = await store.reindex(parameters, (progress) => log.info(progress, 'reindexing'));
  reindexing.finished.catch(onError);

  const erasures = eraser.resumeInBackground(onError);
  const changes = new Pulse();
  const sealer = startSealer(notary, onError);
  const notifier = startNotifier(services, gate, onError);
  sealer.onSealed(() => changes.beat());
  sealer.onSealed(() => notifier.wake());

  return {
    feed: new Feed(store, changes, baseUrl),
    sealLag: () => sealer.lag(),
    deliveryBacklog: () => store.deliveries.count(),
    windDown: () => changes.stop(),
    async close() {
      await Promise.all([notifier.close(), erasures.stop()]);
      await sealer.close();
    },
  };
}
