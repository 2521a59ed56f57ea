import { referenceTo, versionReference, type VersionKey } from '../../fhir/reference.js';
import type { HistoryScan, Scan } from '../database.js';
import { Row, type Stub } from '../entry.js';
import type { Range } from '../order.js';
import type { Version } from '../store.js';
import { BY_ID, BY_KEY, BY_POSITION, isEvent, OF_ALL, OF_RESOURCE, OF_TYPE, type Collections } from './collections.js';
import { findAtOnce, type Finding } from './find.js';

const VERSION = { _id: 0, type: 1, id: 1, number: 1, time: 1, method: 1, text: 1, patients: 1 };
const ROW = { _id: 0, type: 1, id: 1, number: 1, position: 1, size: 1 };
const STUB = { _id: 0, type: 1, id: 1, number: 1, sequence: 1, size: 1 };

/** Every query names its index, since the planner has chosen already. */
export class MongoReader {
  private readonly withLargeTexts = new Set<string>();

  constructor(
    private readonly collections: Collections,
    private readonly isSharded: boolean,
  ) {}

  async scan({ type, ids, keys, descending, limit, textUpTo, bare, ...range }: Scan): Promise<Row[]> {
    const query = {
      type,
      position: within(range),
      ...(ids && { _id: { $in: ids.map((id) => referenceTo({ type, id })) } }),
      ...(keys && { keys: { $in: keys } }),
    };
    const collection = this.collections.currentOf(type);
    const finding = (largestText: number): Finding => ({
      hint: (ids && BY_ID) ?? (keys && BY_KEY) ?? BY_POSITION,
      projection: { ...ROW, ...(!bare && { values: 1 }), ...textProjection(largestText) },
      batchSize: limit + 1,
      ...((!ids || ids.length > limit) && { sort: { position: descending ? -1 : 1 }, limit }),
    });
    // Leaving out large texts takes mongod a fifth longer, so it starts when a type turns out to have them.
    const takesEveryText = bare && textUpTo > 0 && !this.withLargeTexts.has(type);
    const atOnce = this.isSharded
      ? undefined
      : await findAtOnce(collection, query, finding(takesEveryText ? Infinity : textUpTo));
    const found = atOnce ?? (await collection.find(query, finding(textUpTo)).toArray());
    if (takesEveryText && found.some(({ size }) => size > textUpTo)) this.withLargeTexts.add(type);
    return found.map((row) => new Row(row, row.size <= textUpTo ? versionOf(row) : undefined));
  }

  async idsBetween(type: string, from: string, to: string, limit: number): Promise<string[]> {
    // Without $elemMatch each bound could be met by another key, and the index would be of no use.
    const query = { type, keys: { $elemMatch: { $gte: from, $lte: to } } };
    const options = { hint: BY_KEY, projection: { _id: 0, id: 1 }, limit, batchSize: limit + 1 };
    const found = await this.collections.currentOf(type).find(query, options).toArray();
    return found.map(({ id }) => id);
  }

  tally(type: string, range: Range, key?: string): Promise<number> {
    const query = { type, position: within(range), ...(key !== undefined && { keys: key }) };
    return this.collections.currentOf(type).countDocuments(query, { hint: key === undefined ? BY_POSITION : BY_KEY });
  }

  async versions(keys: readonly VersionKey[]): Promise<Version[]> {
    const { versions, audit } = this.collections;
    const events = keys.filter(isEvent).map(referenceTo);
    const others = keys.filter((key) => !isEvent(key)).map(versionReference);
    const options = { projection: VERSION, batchSize: keys.length + 1 };
    const found = await Promise.all([
      events.length > 0 ? audit.find({ _id: { $in: events } }, options).toArray() : [],
      others.length > 0 ? versions.find({ _id: { $in: others } }, options).toArray() : [],
    ]);
    return found.flat();
  }

  history({ type, id, limit, ...range }: HistoryScan): Promise<Stub[]> {
    const collection = isEvent({ type }) ? this.collections.audit : this.collections.versions;
    const { scope, hint } = historyScope(type, id);
    const options = { hint, projection: STUB, limit, batchSize: limit + 1 };
    return collection
      .find({ ...scope, sequence: within(range) }, options)
      .sort({ sequence: -1 })
      .toArray();
  }
}

function textProjection(textUpTo: number) {
  if (textUpTo === 0) return {};
  const text = textUpTo === Infinity ? 1 : { $cond: [{ $lte: ['$size', textUpTo] }, '$text', '$$REMOVE'] };
  return { ...VERSION, text };
}

function historyScope(type: string | undefined, id: string | undefined) {
  if (type === undefined) return { scope: {}, hint: OF_ALL };
  if (id === undefined) return { scope: { type }, hint: OF_TYPE };
  return isEvent({ type })
    ? { scope: { _id: referenceTo({ type, id }) }, hint: BY_ID }
    : { scope: { type, id }, hint: OF_RESOURCE };
}

function within({ above, below }: Range) {
  return { $gt: above, $lt: below };
}

export function versionOf({ type, id, number, time, method, text, patients }: Version): Version {
  return { type, id, number, time, method, text, patients };
}
