import { MongoError, type Collection, type Document, type WithId } from 'mongodb';

/** What the command `find` and the driver's method of that name both take. */
export interface Finding {
  hint: Document;
  projection: Document;
  batchSize: number;
  sort?: Record<string, 1 | -1>;
  limit?: number;
}

interface Reply<Found> {
  cursor?: { id: bigint; firstBatch: Found[] };
}

/**
 * The documents, if one reply of 16 MiB holds them all. Otherwise, or after a failure, ask again with a cursor, which
 * goes on and retries. That takes a sixth more time under load: the driver's cursors outlive young collections, and
 * keep what they parsed.
 */
export async function findAtOnce<Schema extends Document>(
  { db, collectionName, readConcern }: Collection<Schema>,
  filter: Document,
  finding: Finding,
): Promise<WithId<Schema>[] | undefined> {
  try {
    const command = { find: collectionName, filter, readConcern: readConcern?.toJSON(), ...finding };
    const { cursor }: Reply<WithId<Schema>> = await db.command(command, {
      useBigInt64: true,
      enableUtf8Validation: false,
    });
    if (!cursor || cursor.id === 0n) return cursor?.firstBatch;
    await db.command({ killCursors: collectionName, cursors: [cursor.id] });
  } catch (error) {
    if (!(error instanceof MongoError)) throw error;
  }
  return undefined;
}
