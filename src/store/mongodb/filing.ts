import { removalsIn } from '../batch.js';
import type { Filing } from '../database.js';
import type { Entry } from '../entry.js';
import { insertions, type Step } from './bulk.js';
import { isEvent, type Collections } from './collections.js';
import { batchDocument, currentDocument, versionDocument } from './documents.js';

/** What stores these batches with their versions. A version whose number has been reached fails as a duplicate. */
export function filingSteps(collections: Collections, filings: readonly Filing[]): Step[] {
  const { versions, current, audit, batches, removals } = collections;
  const filed = filings.flatMap(({ batch, entries }) => entries.map((entry) => ({ entry, batch: batch.id })));
  const events = filed.filter(({ entry }) => isEvent(entry.version));
  const resources = filed.filter(({ entry }) => !isEvent(entry.version));
  const removed = filings.flatMap(({ batch }) => removalsIn(batch).map((_id) => ({ _id, batch: batch.id })));
  return [
    [
      versions,
      insertions(resources.map(({ entry, batch }) => ({ batch, salt: entry.salt, ...versionDocument(entry) }))),
    ],
    [current, currentWrites(resources.map(({ entry }) => entry))],
    [audit, insertions(events.map(({ entry, batch }) => ({ batch, salt: entry.salt, ...currentDocument(entry) })))],
    [removals, insertions(removed)],
    [batches, insertions(filings.map(({ batch }) => batchDocument(batch)))],
  ];
}

/** Inserts are quicker, but before MongoDB 8 each change between inserting and replacing takes a round trip. */
function currentWrites(entries: readonly Entry[]): Step[1] {
  const documents = entries.map(currentDocument);
  if (documents.every(({ number }) => number === 1)) return insertions(documents);
  return documents.map(({ _id, ...replacement }) => ({
    replaceOne: { filter: { _id, number: { $lt: replacement.number } }, replacement, upsert: true },
  }));
}
