import { versionReference } from '../fhir/reference.js';
import { isRemoval, itemsIn, saltedEntryOf } from './batch.js';
import type { Adopted, Batches } from './batches.js';
import type { Database, Filing } from './database.js';
import type { Deliveries } from './deliveries.js';
import type { ErasureDesk, Erasures } from './erasures.js';

// The Store's groups of methods. Each goes through `attempt`, which turns a database's trouble into StoreUnavailable.

type Attempt = <T>(action: () => T | Promise<T>) => Promise<T>;

export function batchesOf(database: Database, attempt: Attempt): Batches {
  const { batches } = database;
  return {
    unsealed: (limit, skip) => attempt(() => batches.unsealed(limit, skip)),
    seal: (sealed) => attempt(() => batches.seal(sealed)),
    sealed: (after, limit) => attempt(() => batches.sealed(after, limit)),
    changes: (after, limit) => attempt(() => batches.changes(after, limit)),
    head: (by) => attempt(() => batches.head(by)),
    byId: (ids) => attempt(() => batches.byId(ids)),
    removers: (digests) => attempt(() => batches.removers(digests)),
    stored: (keys) => attempt(() => batches.stored(keys)),
    adopt: (adopted) => attempt(() => database.adopt(adopted.map(filingOf))),
    list: (shelf) => batches.list(shelf),
  };
}

export function erasuresOf({ erasures }: Database, desk: ErasureDesk, attempt: Attempt): Erasures {
  return {
    get epoch() {
      return desk.epoch;
    },
    open: () => attempt(() => erasures.open()),
    begin: (patient, state) => attempt(() => erasures.begin(patient, state)),
    apply: (step) => attempt(() => desk.apply(step)),
    fence: () => attempt(() => desk.fence()),
    finish: (patient) => attempt(() => erasures.finish(patient)),
  };
}

export function deliveriesOf({ deliveries }: Database, attempt: Attempt): Deliveries {
  return {
    position: () => attempt(() => deliveries.position()),
    enqueue: (owed, span) => attempt(() => deliveries.enqueue(owed, span)),
    due: (now, busyLanes, limit) => attempt(() => deliveries.due(now, busyLanes, limit)),
    reschedule: (delivery, next) => attempt(() => deliveries.reschedule(delivery, next)),
    revive: (subscription, now) => attempt(() => deliveries.revive(subscription, now)),
    remove: (id) => attempt(() => deliveries.remove(id)),
    count: () => attempt(() => deliveries.count()),
  };
}

function filingOf({ batch, writes }: Adopted): Filing {
  const digests = new Set(itemsIn(batch).flatMap((item) => (isRemoval(item) ? [] : item.digest)));
  const entries = writes.map(({ salt, ...write }) => saltedEntryOf('version', write, salt));
  const changed = entries.find(({ item }) => !digests.has(item.digest));
  if (changed) throw new Error(`${versionReference(changed.version)} is not what the audit trail recorded`);
  return { batch, entries };
}
