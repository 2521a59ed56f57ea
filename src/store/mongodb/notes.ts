import type { Settings } from '../database.js';
import type { Marks } from '../store.js';
import { isDuplicate, type Collections } from './collections.js';

export function mongoMarks({ marks }: Collections): Marks {
  return {
    async set(key, until) {
      try {
        // MongoDB removes an expired mark only within the next minute or so.
        const expired = { _id: key, until: { $lte: new Date() } };
        await marks.updateOne(expired, { $set: { until: new Date(until) } }, { upsert: true });
        return true;
      } catch (error) {
        if (isDuplicate(error)) return false;
        throw error;
      }
    },
    has: async (key) => (await marks.findOne({ _id: key, until: { $gt: new Date() } })) !== null,
  };
}

export function mongoSettings({ settings }: Collections): Settings {
  return {
    async all() {
      const found = await settings.find().toArray();
      return new Map(found.map(({ _id, value }) => [_id, value]));
    },
    async put(values) {
      await settings.bulkWrite(
        [...values].map(([_id, value]) => ({ replaceOne: { filter: { _id }, replacement: { value }, upsert: true } })),
      );
    },
    async establish(_id, value) {
      const before = await settings.findOneAndUpdate({ _id }, { $setOnInsert: { value } }, { upsert: true });
      return before?.value ?? value;
    },
  };
}
