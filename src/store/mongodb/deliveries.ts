import type { Db } from 'mongodb';
import type { Deliveries, Delivery } from '../deliveries.js';
import { timed } from './timeout.js';
import type { Transactions } from './transactions.js';

const POSITION = { _id: 'position' };

export async function mongoDeliveries(db: Db, transactions: Transactions): Promise<Deliveries> {
  const queue = db.collection<Omit<Delivery, 'id'> & { _id: string }>('deliveries');
  const positions = db.collection<{ _id: string; position: number }>('delivery_position');
  await queue.createIndexes([{ key: { due: 1, lane: 1 } }, { key: { subscription: 1 } }]);
  await positions.updateOne(POSITION, { $setOnInsert: { position: 0 } }, { upsert: true });

  return {
    position: timed(async () => (await positions.findOne(POSITION))?.position ?? 0),
    count: timed(() => queue.estimatedDocumentCount()),

    due: timed(async (now, busyLanes, limit) => {
      const found = queue.find({ due: { $lte: now }, lane: { $nin: busyLanes } }, { sort: { due: 1 }, limit });
      return (await found.toArray()).map(({ _id, ...fields }) => ({ id: _id, ...fields }));
    }),

    enqueue: timed((deliveries, { from, to }) =>
      transactions.run(async (session) => {
        const moved = await positions.updateOne(
          { ...POSITION, position: from },
          { $set: { position: to } },
          { session },
        );
        if (moved.matchedCount === 0) return false;
        const documents = deliveries.map(({ id, ...fields }) => ({ _id: id, ...fields }));
        if (documents.length > 0) await queue.insertMany(documents, { session });
        return true;
      }),
    ),

    reschedule: timed(
      async ({ id, due }, next) => (await queue.updateOne({ _id: id, due }, { $set: next })).matchedCount > 0,
    ),

    revive: timed(async (subscription, now) => {
      await queue.updateMany({ subscription, failures: { $gt: 0 } }, { $set: { due: now, failures: 0 } });
    }),

    remove: timed(async (id) => {
      await queue.deleteOne({ _id: id });
    }),
  };
}
