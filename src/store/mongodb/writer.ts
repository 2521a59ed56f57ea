import type { ClientSession } from 'mongodb';
import { referenceTo, versionReference } from '../../fhir/reference.js';
import { admit, type Standing } from '../admit.js';
import { batchOf, removalsIn } from '../batch.js';
import type { Change, Filing, Removal } from '../database.js';
import type { Entry } from '../entry.js';
import type { Guard } from '../store.js';
import { isDuplicate, isEvent, type Collections } from './collections.js';
import { batchDocument, currentDocument, versionDocument } from './documents.js';
import { holdEpoch } from './erasures.js';
import type { MongoRevisions } from './revisions.js';
import type { Transactions } from './transactions.js';

type Known = Omit<Standing, 'epoch'>;

export class MongoWriter {
  constructor(
    private readonly transactions: Transactions,
    private readonly collections: Collections,
    private readonly revisions: MongoRevisions,
  ) {}

  async write(changes: readonly Change[]): Promise<Change[]> {
    try {
      // Conflicts are rare, and each shows as a duplicate key. Only then is it worth reading to see whose it is.
      return await this.transact(changes, () => Promise.resolve({ numbers: new Map(), counters: new Map() }));
    } catch (error) {
      if (!isDuplicate(error)) throw error;
      return this.transact(changes, (session) => this.standing(changes, session));
    }
  }

  adopt(filings: readonly Filing[]): Promise<void> {
    return this.transactions.run((session) => this.file(filings, session));
  }

  erase({ patient, state, removed, filings }: Removal): Promise<boolean> {
    const { audit, versions, current, erasures } = this.collections;
    const events = removed.filter(({ version }) => isEvent(version));
    const others = removed.filter(({ version }) => !isEvent(version));
    const eventsAsRead = events.map(({ version, batch }) => ({ _id: referenceTo(version), batch }));
    const othersAsRead = others.map(({ version, batch }) => ({ _id: versionReference(version), batch }));
    const copies = others.map(({ version }) => ({ _id: referenceTo(version), number: version.number }));

    return this.transactions.run(async (session) => {
      const open = await erasures.updateOne({ _id: patient }, { $set: { state } }, { session });
      let deleted = 0;
      if (events.length > 0) deleted += (await audit.bulkWrite(deletions(eventsAsRead), { session })).deletedCount;
      if (others.length > 0) deleted += (await versions.bulkWrite(deletions(othersAsRead), { session })).deletedCount;
      if (open.matchedCount === 0 || deleted < removed.length) {
        await session.abortTransaction();
        return false;
      }
      if (others.length > 0) await current.bulkWrite(deletions(copies), { session });
      await this.revisions.raise(removed, session);
      if (filings.length > 0) await this.file(filings, session);
      return true;
    });
  }

  async restate(entries: readonly Entry[]): Promise<void> {
    if (!entries.some(({ version }) => isEvent(version))) return this.restateResources(entries);
    const updates = entries.map(currentDocument).map(({ _id, text, position, values, keys }) => ({
      updateOne: { filter: { _id, text }, update: { $set: { position, values, keys } } },
    }));
    await this.collections.audit.bulkWrite(updates, { ordered: false });
  }

  /** What is derived in an event is simply overwritten by `restate`. */
  async dropDerived(): Promise<void> {
    await this.collections.current.drop();
    await this.collections.createIndexes();
  }

  async counters(slots: readonly number[], session?: ClientSession): Promise<Map<number, number>> {
    const raised = await this.collections.guards.find({ _id: { $in: slots } }, { session }).toArray();
    const counters = new Map(slots.map((slot) => [slot, 0]));
    for (const { _id, counter } of raised) counters.set(_id, counter);
    return counters;
  }

  /** In a transaction, so that it cannot bring back what an erasure removes meanwhile. */
  private restateResources(entries: readonly Entry[]): Promise<void> {
    return this.transactions.run(async (session) => {
      const query = { _id: { $in: entries.map(({ version }) => versionReference(version)) } };
      const kept = await this.collections.versions.find(query, { session, projection: { sequence: 1 } }).toArray();
      const sequences = new Set(kept.map(({ sequence }) => sequence));
      const numbers = await this.numbersOf(entries, session);
      const updates = entries
        .filter(({ sequence }) => sequences.has(sequence))
        .map(currentDocument)
        .filter(({ _id, number }) => number >= (numbers.get(_id) ?? 0))
        .sort((a, b) => a.number - b.number)
        .map(({ _id, ...replacement }) => ({ replaceOne: { filter: { _id }, replacement, upsert: true } }));
      if (updates.length > 0) await this.collections.current.bulkWrite(updates, { session });
      await this.revisions.raise(entries, session);
    });
  }

  private transact(changes: readonly Change[], read: (session: ClientSession) => Promise<Known>): Promise<Change[]> {
    const fenced = changes.some(({ epoch }) => epoch !== undefined);
    return this.transactions.run(async (session) => {
      const epoch = fenced ? await holdEpoch(this.collections, session) : 0;
      const admitted = admit(changes, { ...(await read(session)), epoch });
      const entries = admitted.flatMap((change) => change.entries);
      await this.raise(
        admitted.flatMap(({ guards }) => guards),
        session,
      );
      if (entries.length > 0) await this.file([{ batch: batchOf(entries), entries }], session);
      return admitted;
    });
  }

  private async standing(changes: readonly Change[], session: ClientSession): Promise<Known> {
    const numbers = await this.numbersOf(
      changes.flatMap(({ entries }) => entries),
      session,
    );
    const slots = changes.flatMap(({ guards }) => guards.map(({ slot }) => slot));
    return { numbers, counters: await this.counters(slots, session) };
  }

  private async numbersOf(entries: readonly Entry[], session: ClientSession): Promise<Map<string, number>> {
    const query = { _id: { $in: entries.map(({ version }) => referenceTo(version)) } };
    const numbers = new Map<string, number>();
    for (const collection of [this.collections.current, this.collections.audit]) {
      const found = await collection.find(query, { session, projection: { number: 1 } }).toArray();
      for (const { _id, number } of found) numbers.set(_id, number);
    }
    return numbers;
  }

  private async raise(guards: readonly Guard[], session: ClientSession): Promise<void> {
    const raises = guards.map(({ slot, seen }) => ({
      updateOne: { filter: { _id: slot, counter: seen }, update: { $set: { counter: seen + 1 } }, upsert: true },
    }));
    if (raises.length > 0) await this.collections.guards.bulkWrite(raises, { session });
  }

  private async file(filings: readonly Filing[], session: ClientSession): Promise<void> {
    const { versions, current, audit, batches, removals } = this.collections;
    const filed = filings.flatMap(({ batch, entries }) =>
      entries.map((entry) => ({ entry, batch: batch.id, salt: entry.salt })),
    );
    const events = filed.filter(({ entry }) => isEvent(entry.version));
    const resources = filed.filter(({ entry }) => !isEvent(entry.version));
    const removed = filings.flatMap(({ batch }) => removalsIn(batch).map((_id) => ({ _id, batch: batch.id })));

    if (resources.length > 0) {
      const documents = resources.map(({ entry, batch, salt }) => ({ batch, salt, ...versionDocument(entry) }));
      await versions.insertMany(documents, { session });
      await current.bulkWrite(currentWrites(resources.map(({ entry }) => entry)), { session });
    }
    if (events.length > 0) {
      const documents = events.map(({ entry, batch, salt }) => ({ batch, salt, ...currentDocument(entry) }));
      await audit.insertMany(documents, { session });
    }
    await this.revisions.raise(
      filings.flatMap(({ entries }) => entries),
      session,
    );
    if (removed.length > 0) await removals.insertMany(removed, { session });
    await batches.insertMany(
      filings.map(({ batch }) => batchDocument(batch)),
      { session, ignoreUndefined: true },
    );
  }
}

/** Inserts are quicker, but the driver takes a round trip for each change between inserting and replacing. */
function currentWrites(entries: readonly Entry[]) {
  const documents = entries.map(currentDocument);
  if (documents.every(({ number }) => number === 1)) return documents.map((document) => ({ insertOne: { document } }));
  return documents.map(({ _id, ...replacement }) => ({
    replaceOne: { filter: { _id, number: { $lt: replacement.number } }, replacement, upsert: true },
  }));
}

function deletions<Filter>(filters: readonly Filter[]) {
  return filters.map((filter) => ({ deleteOne: { filter } }));
}
