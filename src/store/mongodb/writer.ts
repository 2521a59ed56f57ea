import { MongoBulkWriteError, type ClientSession, type MongoClient } from 'mongodb';
import { referenceTo, versionReference } from '../../fhir/reference.js';
import { admit, type Standing } from '../admit.js';
import type { Change } from '../database.js';
import type { Entry } from '../entry.js';
import { DUPLICATE_KEY, isDuplicate, isEvent, type Collections, type CurrentDocument } from './collections.js';
import { TIMEOUT_MILLISECONDS, tooSlow } from './timeout.js';

export class MongoWriter {
  constructor(
    private readonly client: MongoClient,
    private readonly collections: Collections,
  ) {}

  async write(changes: readonly Change[]): Promise<Change[]> {
    if (changes.every(isLoneEvent)) return this.insertEvents(changes);
    try {
      // Conflicts are rare, and each shows as a duplicate key. Only then is it worth reading to see whose it is.
      return await this.transact(changes, () => Promise.resolve({ numbers: new Map(), counters: new Map() }));
    } catch (error) {
      if (!isDuplicate(error)) throw error;
      return this.transact(changes, (session) => this.standing(changes, session));
    }
  }

  async restate(entries: readonly Entry[]): Promise<void> {
    const updates = entries.map(currentDocument).map(({ _id, ...fields }) => ({
      updateOne: { filter: { _id, number: { $lte: fields.number } }, update: { $set: fields }, upsert: true },
    }));
    // Where a later version is current, the upsert is a duplicate.
    await duplicatesOf(this.collections.currentOf(entries[0]?.version.type).bulkWrite(updates, { ordered: false }));
  }

  async counters(slots: readonly number[], session?: ClientSession): Promise<Map<number, number>> {
    const raised = await this.collections.guards.find({ _id: { $in: slots } }, { session }).toArray();
    const counters = new Map(slots.map((slot) => [slot, 0]));
    for (const { _id, counter } of raised) counters.set(_id, counter);
    return counters;
  }

  /** One document is atomic by itself, so the events of reads need no transaction. */
  private async insertEvents(changes: readonly Change[]): Promise<Change[]> {
    const events = changes.flatMap(({ entries }) => entries.map(currentDocument));
    const duplicates = await duplicatesOf(this.collections.audit.insertMany(events, { ordered: false }));
    return changes.filter((_, place) => !duplicates.has(place));
  }

  /** The driver runs it again only when it is certain to have been aborted. An unknown result repeats just the commit. */
  private transact(changes: readonly Change[], read: (session: ClientSession) => Promise<Standing>): Promise<Change[]> {
    const deadline = Date.now() + TIMEOUT_MILLISECONDS;
    return this.client.withSession((session) =>
      session.withTransaction(
        async () => {
          const admitted = admit(changes, await read(session));
          await this.apply(admitted, session);
          if (Date.now() > deadline) throw tooSlow();
          return admitted;
        },
        { readConcern: { level: 'snapshot' } },
      ),
    );
  }

  private async standing(changes: readonly Change[], session: ClientSession): Promise<Standing> {
    const { current, audit } = this.collections;
    const query = {
      _id: { $in: changes.flatMap(({ entries }) => entries.map(({ version }) => referenceTo(version))) },
    };
    const numbers = new Map<string, number>();
    for (const collection of [current, audit]) {
      const found = await collection.find(query, { session, projection: { number: 1 } }).toArray();
      for (const { _id, number } of found) numbers.set(_id, number);
    }
    const slots = changes.flatMap(({ guards }) => guards.map(({ slot }) => slot));
    return { numbers, counters: await this.counters(slots, session) };
  }

  private async apply(changes: readonly Change[], session: ClientSession): Promise<void> {
    const { versions, current, audit, guards } = this.collections;
    const entries = changes.flatMap((change) => change.entries);
    const events = entries.filter(({ version }) => isEvent(version));
    const resources = entries.filter(({ version }) => !isEvent(version));
    const raises = changes
      .flatMap((change) => change.guards)
      .map(({ slot, seen }) => ({
        updateOne: { filter: { _id: slot, counter: seen }, update: { $set: { counter: seen + 1 } }, upsert: true },
      }));

    if (raises.length > 0) await guards.bulkWrite(raises, { session });
    if (resources.length > 0) {
      await versions.insertMany(resources.map(versionDocument), { session });
      await current.bulkWrite(currentWrites(resources), { session });
    }
    if (events.length > 0) await audit.insertMany(events.map(currentDocument), { session });
  }
}

function isLoneEvent({ entries, guards }: Change): boolean {
  return guards.length === 0 && entries.length === 1 && entries.every(({ version }) => isEvent(version));
}

/** Inserts are quicker, but the driver takes a round trip for each change between inserting and replacing. */
function currentWrites(entries: readonly Entry[]) {
  const documents = entries.map(currentDocument);
  if (documents.every(({ number }) => number === 1)) return documents.map((document) => ({ insertOne: { document } }));
  return documents.map(({ _id, ...replacement }) => ({
    replaceOne: { filter: { _id, number: { $lt: replacement.number } }, replacement, upsert: true },
  }));
}

function versionDocument({ version, sequence, size }: Entry) {
  return { _id: versionReference(version), ...version, sequence, size };
}

function currentDocument({ version, ...derived }: Entry): CurrentDocument {
  return { _id: referenceTo(version), ...version, ...derived };
}

/** The places in an unordered bulk write that were duplicates, provided that all the rest is durable. */
async function duplicatesOf(writing: Promise<unknown>): Promise<Set<number>> {
  try {
    await writing;
    return new Set();
  } catch (error) {
    if (!(error instanceof MongoBulkWriteError) || error.result.getWriteConcernError()) throw error;
    const failures = [error.writeErrors].flat();
    if (!isDuplicate(error) || failures.some(({ code }) => code !== DUPLICATE_KEY)) throw error;
    return new Set(failures.map(({ index }) => index));
  }
}
