import type { Database, Settings } from '../database.js';
import type { Marks } from '../store.js';
import { isDuplicate, type Collections } from './collections.js';
import { timed } from './timeout.js';

export function mongoMarks({ marks }: Collections): Marks {
  return {
    set: timed(async (_id: string, until: number) => {
      try {
        // MongoDB removes an expired mark only within the next minute or so.
        const expired = { _id, until: { $lte: new Date() } };
        await marks.updateOne(expired, { $set: { until: new Date(until) } }, { upsert: true });
        return true;
      } catch (error) {
        if (isDuplicate(error)) return false;
        throw error;
      }
    }),
    has: timed(async (_id: string) => (await marks.findOne({ _id, until: { $gt: new Date() } })) !== null),
  };
}

export function mongoSettings({ settings }: Collections): Settings {
  return {
    all: timed(async () => {
      const found = await settings.find().toArray();
      return new Map(found.map(({ _id, value }) => [_id, value]));
    }),
    put: timed(async (values: ReadonlyMap<string, string>) => {
      await settings.bulkWrite(
        [...values].map(([_id, value]) => ({ replaceOne: { filter: { _id }, replacement: { value }, upsert: true } })),
      );
    }),
    establish: timed(async (_id: string, value: string) => {
      const before = await settings.findOneAndUpdate({ _id }, { $setOnInsert: { value } }, { upsert: true });
      return before?.value ?? value;
    }),
  };
}

export function mongoLeases({ leases }: Collections): Database['lease'] {
  return timed(async (_id: string, holder: string, until: number) => {
    try {
      const free = { _id, $or: [{ holder }, { until: { $lte: Date.now() } }] };
      await leases.updateOne(free, { $set: { holder, until } }, { upsert: true });
      return true;
    } catch (error) {
      if (isDuplicate(error)) return false;
      throw error;
    }
  });
}
