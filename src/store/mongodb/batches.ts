import type { Collection } from 'mongodb';
import { referenceTo, versionReference, type VersionKey } from '../../fhir/reference.js';
import type { Batch, SealedBatch } from '../batch.js';
import type { Listed, Shelf, Stored } from '../batches.js';
import type { BatchTable } from '../database.js';
import { BY_ID, isDuplicate, isEvent, type BatchDocument, type Collections } from './collections.js';
import { versionOf } from './reader.js';
import { timed } from './timeout.js';

type ListedDocument = VersionKey & { _id: string; batch?: string; values?: string; keys?: unknown };

const LIST_SIZE = 500;

export function mongoBatches(collections: Collections): BatchTable {
  const { batches, removals } = collections;
  return {
    unsealed: timed(async (limit: number, skip: number | undefined = 0) => {
      // Outside one snapshot, the scan could pass a batch that is about to commit and then meet its successor.
      const options = { readConcern: { level: 'snapshot' as const }, limit, skip, batchSize: limit + 1 };
      const query = { arrival: { $exists: true } };
      return (await batches.find(query, options).sort({ arrival: 1 }).toArray()).map(batchIn);
    }),
    seal: timed((sealed: readonly SealedBatch[]) => seal(batches, sealed)),
    sealed: timed(async (after: number, limit: number) => {
      const found = batches.find({ first: { $gt: after } }, { sort: { first: 1 }, limit, batchSize: limit + 1 });
      return (await found.toArray()).map(sealedBatchIn);
    }),
    changes: timed(async (after: number, limit: number) => {
      const options = { sort: { last: 1 as const }, limit, batchSize: limit + 1 };
      return (await batches.find({ changes: true, last: { $gt: after } }, options).toArray()).map(sealedBatchIn);
    }),
    head: timed(async (by: number | undefined = Infinity) => {
      const found = await batches.findOne(
        { first: { $lte: by }, checkpoint: { $exists: true } },
        { sort: { first: -1 } },
      );
      return found ? sealedBatchIn(found) : undefined;
    }),
    byId: timed(async (ids: readonly string[]) => {
      // A document that is neither sealed nor waiting would vouch for rows that no checkpoint will ever cover.
      const inTrail = [{ first: { $gt: -Infinity } }, { arrival: { $exists: true } }];
      return (await batches.find({ _id: { $in: ids }, $or: inTrail }, { hint: BY_ID }).toArray()).map(batchIn);
    }),
    removers: timed(async (digests: readonly string[]) => {
      const found = await removals.find({ _id: { $in: digests } }).toArray();
      return new Map(found.map(({ _id, batch }) => [_id, batch]));
    }),
    stored: timed((keys: readonly VersionKey[]) => stored(collections, keys)),
    list: (shelf) => list(collections, shelf),
  };
}

/**
 * No transaction, which would keep the batches locked for a minute after its process was killed. A batch that has
 * another place makes its upsert a duplicate, as does a place that has another batch, and the rest is then skipped.
 */
async function seal(batches: Collection<BatchDocument>, sealed: readonly SealedBatch[]): Promise<boolean> {
  const updates = sealed.map(({ id, seal }) => ({
    updateOne: {
      filter: { _id: id, $or: [{ first: { $exists: false } }, { first: seal.first }] },
      update: { $set: seal, $unset: { arrival: true as const } },
      upsert: true,
    },
  }));
  try {
    await batches.bulkWrite(updates, { ordered: true, ignoreUndefined: true });
    return true;
  } catch (error) {
    if (isDuplicate(error)) return false;
    throw error;
  }
}

async function stored({ audit, versions }: Collections, keys: readonly VersionKey[]): Promise<Stored[]> {
  const events = keys.filter(isEvent).map(referenceTo);
  const others = keys.filter((key) => !isEvent(key)).map(versionReference);
  const options = { projection: { values: 0, keys: 0 }, batchSize: keys.length + 1 };
  const found = await Promise.all([
    events.length > 0 ? audit.find({ _id: { $in: events } }, options).toArray() : [],
    others.length > 0 ? versions.find({ _id: { $in: others } }, options).toArray() : [],
  ]);
  return found.flat().map((document) => {
    const { salt = '', batch = '', sequence } = document;
    const position = 'position' in document ? document.position : undefined;
    return { version: versionOf(document), salt, batch, sequence, position };
  });
}

async function* list(collections: Collections, shelf: Shelf): AsyncIterable<Listed[]> {
  const projection = { type: 1, id: 1, number: 1, batch: 1, ...(shelf === 'audit' && { values: 1, keys: 1 }) };
  let rows: Listed[] = [];
  const cursor = collections[shelf].find({}, { batchSize: LIST_SIZE }).project<ListedDocument>(projection);
  for await (const { _id, type, id, number, batch, values = '', keys } of cursor) {
    const known = new Set(Array.isArray(keys) ? keys : []);
    rows.push({
      reference: shelf === 'versions' ? _id : `${_id}/_history/${number}`,
      key: { type, id, number },
      batch,
      index: shelf === 'audit' ? { values, hasKey: (key) => known.has(key) } : undefined,
    });
    if (rows.length < LIST_SIZE) continue;
    yield rows;
    rows = [];
  }
  yield rows;
}

function batchIn({ _id, time, size, items = '', warrant }: BatchDocument): Batch {
  return { id: _id, time, size, items, warrant };
}

function sealedBatchIn(document: BatchDocument): SealedBatch {
  const { first = 0, last = 0, link = '', checkpoint } = document;
  return { ...batchIn(document), seal: { first, last, link, checkpoint } };
}
