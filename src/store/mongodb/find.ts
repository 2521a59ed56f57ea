import { Long, MongoError, type Collection, type Document, type WithId } from 'mongodb';
import { TIMEOUT_MILLISECONDS } from './timeout.js';

/** What the command `find` and the driver's method of that name both take. */
export interface Finding {
  hint: Document;
  projection: Document;
  batchSize: number;
  sort?: Record<string, 1 | -1>;
  limit?: number;
}

interface Reply<Found> {
  cursor?: { id: number | Long; firstBatch: Found[] };
}

/**
 * Finds without the driver's cursor, which outlives young garbage collections with all that it has parsed. Gives
 * undefined where a cursor is needed after all: to go on past one reply of 16 MiB, or to retry after a failure.
 * Not for a sharded cluster, where the next command may reach another router.
 */
export async function findAtOnce<Schema extends Document>(
  { db, collectionName, readConcern }: Collection<Schema>,
  filter: Document,
  finding: Finding,
): Promise<WithId<Schema>[] | undefined> {
  const worthRetryingUntil = Date.now() + TIMEOUT_MILLISECONDS / 2;
  try {
    const command = { find: collectionName, filter, readConcern: readConcern?.toJSON(), ...finding };
    const { cursor }: Reply<WithId<Schema>> = await db.command(command);
    if (!cursor || cursor.id === 0) return cursor?.firstBatch;
    await db.command({ killCursors: collectionName, cursors: [Long.fromValue(cursor.id)] });
  } catch (error) {
    if (!(error instanceof MongoError) || Date.now() > worthRetryingUntil) throw error;
  }
  return undefined;
}
