import {
  MongoClientBulkWriteError,
  MongoServerError,
  type ClientBulkWriteModel,
  type ClientSession,
  type Db,
  type Document,
} from 'mongodb';

type Operation =
  | { insertOne: { document: Document } }
  | { updateOne: { filter: Document; update: Document; upsert: true } }
  | { replaceOne: { filter: Document; replacement: Document; upsert: true } };

/** What to do to one collection, in order. */
export type Step = [collection: { collectionName: string }, operations: Operation[]];

/** Carries out steps in a transaction, and stops at the first operation that fails. */
export type BulkWrite = (steps: readonly Step[], session: ClientSession) => Promise<void>;

/**
 * MongoDB 8 takes all the steps in one round trip. Its version number does not say whether it will, since it may be
 * set to act as an older one, so it is tried.
 */
export async function bulkWriteTo(db: Db): Promise<BulkWrite> {
  try {
    await db.client.bulkWrite([
      { namespace: `${db.databaseName}.marks`, name: 'deleteOne', filter: { _id: { $in: [] } } },
    ]);
    return (steps, session) => allAtOnce(db, steps, session);
  } catch (error) {
    if (!(error instanceof MongoServerError)) throw error;
    return (steps, session) => oneByOne(db, steps, session);
  }
}

export function insertions(documents: readonly Document[]): Step[1] {
  return documents.map((document) => ({ insertOne: { document } }));
}

async function oneByOne(db: Db, steps: readonly Step[], session: ClientSession): Promise<void> {
  for (const [{ collectionName }, operations] of steps) {
    if (operations.length > 0) await db.collection(collectionName).bulkWrite(operations, { session });
  }
}

async function allAtOnce(db: Db, steps: readonly Step[], session: ClientSession): Promise<void> {
  const models = steps.flatMap(([{ collectionName }, operations]) =>
    operations.map((operation) => modelOf(`${db.databaseName}.${collectionName}`, operation)),
  );
  try {
    if (models.length > 0) await db.client.bulkWrite(models, { session });
  } catch (error) {
    throw error instanceof MongoClientBulkWriteError ? unwrapped(error) : error;
  }
}

function modelOf(namespace: string, operation: Operation): ClientBulkWriteModel {
  if ('insertOne' in operation) return { namespace, name: 'insertOne', document: operation.insertOne.document };
  if ('updateOne' in operation) return { namespace, name: 'updateOne', ...operation.updateOne };
  return { namespace, name: 'replaceOne', ...operation.replaceOne };
}

/** The wrapper has neither the code that tells a duplicate, nor the label by which a transaction is run again. */
function unwrapped(error: MongoClientBulkWriteError): Error {
  const [failed] = error.writeErrors.values();
  return failed ? new MongoServerError(failed) : (error.cause ?? error);
}
