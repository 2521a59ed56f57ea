import { randomInt } from 'node:crypto';
import type { ClientSession } from 'mongodb';
import type { ErasureTable } from '../database.js';
import type { Step } from './bulk.js';
import type { Collections } from './collections.js';
import { timed } from './timeout.js';
import type { Transactions } from './transactions.js';

/**
 * A transaction that only read the epoch could still commit after it was raised, so each writes to a copy of it. With
 * this many copies, two processes seldom pick the same one.
 */
const LANES = 128;

/** Keeps the epoch from being raised until the transaction ends. It fails as a duplicate if one of these has been passed. */
export function holdingEpoch({ fence }: Collections, epochs: readonly number[]): Step {
  const filter = { _id: randomInt(LANES), epoch: { $not: { $gt: Math.min(...epochs) } } };
  return [fence, epochs.length > 0 ? [{ updateOne: { filter, update: { $inc: { uses: 1 } }, upsert: true } }] : []];
}

export async function epochIn({ fence }: Collections, session?: ClientSession): Promise<number> {
  return (await fence.findOne({}, { sort: { epoch: -1 }, session }))?.epoch ?? 0;
}

export function mongoErasures(collections: Collections, transactions: Transactions): ErasureTable {
  const { erasures, fence } = collections;
  const epoch = () => epochIn(collections);
  return {
    open: timed(async () => new Map((await erasures.find().toArray()).map(({ _id, state }) => [_id, state]))),
    begin: timed(async (_id: string, state: string) => {
      await erasures.updateOne({ _id }, { $setOnInsert: { state } }, { upsert: true });
    }),
    epoch: timed(epoch),
    raiseEpoch: timed(async () => {
      const update = { $max: { epoch: (await epoch()) + 1 } };
      const lanes = Array.from({ length: LANES }, (_, _id) => ({
        updateOne: { filter: { _id }, update, upsert: true },
      }));
      await transactions.outwait(fence.bulkWrite(lanes));
    }),
    finish: timed(async (_id: string) => {
      await transactions.outwait(erasures.deleteOne({ _id }));
    }),
  };
}
