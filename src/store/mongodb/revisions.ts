import { randomInt } from 'node:crypto';
import type { ResourceKey } from '../../fhir/reference.js';
import { revisedTypes } from '../database.js';
import type { Step } from './bulk.js';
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

  raising(changed: readonly { version: ResourceKey }[]): Step {
    const counts = revisedTypes(changed).map((type) => [`counts.${type}`, 1] as const);
    const update = { $inc: Object.fromEntries(counts) };
    return [this.lanes, counts.length > 0 ? [{ updateOne: { filter: { _id: this.lane }, update, upsert: true } }] : []];
  }

  /** For when another process may be in this one. */
  changeLane(): void {
    this.lane = randomInt(LANES);
  }
}
