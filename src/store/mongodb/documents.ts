import { Timestamp } from 'mongodb';
import { referenceTo, versionReference } from '../../fhir/reference.js';
import { hasChanges, type Batch } from '../batch.js';
import type { Entry } from '../entry.js';
import type { BatchDocument, CurrentDocument, VersionDocument } from './collections.js';

/** MongoDB replaces this with its own clock, which orders batches whatever the clocks of their processes say. */
const ON_ARRIVAL = new Timestamp({ t: 0, i: 0 });

export function versionDocument({ version, sequence, size }: Entry): VersionDocument {
  return { _id: versionReference(version), ...version, sequence, size };
}

export function currentDocument({ version, position, sequence, size, values, keys }: Entry): CurrentDocument {
  return { _id: referenceTo(version), ...version, position, sequence, size, values, keys };
}

export function batchDocument(batch: Batch): BatchDocument {
  const { id, time, size, items, warrant, seal } = batch;
  const { checkpoint, ...place } = seal ?? { arrival: ON_ARRIVAL, checkpoint: undefined };
  // Of the two ways to write, one drops what is undefined and the other stores it as null.
  const present = { ...(warrant && { warrant }), ...(checkpoint && { checkpoint }) };
  return { _id: id, time, size, items, ...place, ...present, ...(hasChanges(batch) && { changes: true }) };
}
