import { isResource } from '../fhir/json/value.js';
import { versionReference } from '../fhir/reference.js';
import { Refusal } from '../fhir/refusal.js';
import { indexOf } from '../search/extract.js';
import type { SearchParameters } from '../search/parameters.js';
import type { Database } from './database.js';
import { checkSize, entryOf, type Entry } from './entry.js';
import { rowsAt, versionsAt } from './lookup.js';
import { ALWAYS } from './order.js';
import type { Version } from './store.js';

/** Small enough that requests hardly notice a batch going by. */
const BATCH = 200;
const BATCH_BYTES = 2_000_000;

export interface Step {
  versions: number;
  /** Where to go on. Absent at the end. */
  below?: string;
}

/**
 * Derives the current state and the index from the next batch of a type's versions, newest first. It needs nothing
 * but the versions, and it never undoes a write that comes in between.
 */
export async function restateBatch(
  database: Database,
  parameters: SearchParameters,
  type: string,
  below = ALWAYS.below,
): Promise<Step> {
  const stubs = await database.history({ ...ALWAYS, below, type, limit: BATCH });
  let bytes = 0;
  const batch = stubs.filter(({ size }) => (bytes += size) - size < BATCH_BYTES);
  const rows = await rowsAt(database, batch);
  const current = batch.filter(({ number }, place) => number >= (rows[place]?.number ?? 0));
  const entries = (await versionsAt(database, current)).flatMap((version) =>
    version ? derive(version, parameters) : [],
  );
  if (entries.length > 0) await database.restate(entries);
  const more = stubs.length === BATCH || batch.length < stubs.length;
  return { versions: batch.length, below: more ? batch.at(-1)?.sequence : undefined };
}

function derive(version: Version, parameters: SearchParameters): Entry {
  try {
    const resource: unknown = JSON.parse(version.text);
    if (!isResource(resource)) throw new Error('its text is not a resource');
    const entry = entryOf({ version, index: indexOf(resource, parameters) });
    checkSize(entry);
    return entry;
  } catch (cause) {
    const reason = cause instanceof Refusal ? cause.message : 'its stored text is damaged';
    throw new Error(`Cannot index ${versionReference(version)}: ${reason}`, { cause });
  }
}
