import { randomInt } from 'node:crypto';
import type { ClientSession } from 'mongodb';
import type { ResourceKey } from '../../fhir/reference.js';
import { revisedTypes } from '../database.js';
import type { Collections } from './collections.js';

/** More than a store has processes, and few enough to read in one batch. */
const LANES = 64;

/** A type's revision is the sum over several documents, so that processes need not all write to the same one. */
export class MongoRevisions {
  private lane = randomInt(LANES);

  constructor(private readonly lanes: Collections['revisions']) {}

  async read(): Promise<Map<string, number>> {
    const lanes = await this.lanes.find().toArray();
    const sums = new Map<string, number>();
    for (const [type, count] of lanes.flatMap(({ counts }) => Object.entries(counts))) {
      sums.set(type, (sums.get(type) ?? 0) + count);
    }
    return sums;
  }

  async raise(changed: readonly { version: ResourceKey }[], session: ClientSession): Promise<void> {
    const counts = revisedTypes(changed).map((type) => [`counts.${type}`, 1] as const);
    if (counts.length === 0) return;
    try {
      await this.lanes.updateOne({ _id: this.lane }, { $inc: Object.fromEntries(counts) }, { upsert: true, session });
    } catch (error) {
      // Most likely another process is in this lane. The driver runs the transaction again.
      this.lane = randomInt(LANES);
      throw error;
    }
  }
}
