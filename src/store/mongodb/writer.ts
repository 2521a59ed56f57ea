import type { ClientSession } from 'mongodb';
import { referenceTo, versionReference } from '../../fhir/reference.js';
import { admit, type Standing } from '../admit.js';
import { batchOf } from '../batch.js';
import type { Change, Filing, Removal } from '../database.js';
import type { Entry } from '../entry.js';
import type { Guard } from '../store.js';
import type { BulkWrite, Step } from './bulk.js';
import { isDuplicate, isEvent, type Collections } from './collections.js';
import { currentDocument } from './documents.js';
import { epochIn, holdingEpoch } from './erasures.js';
import { filingSteps } from './filing.js';
import type { MongoRevisions } from './revisions.js';
import type { Transactions } from './transactions.js';

export class MongoWriter {
  constructor(
    private readonly transactions: Transactions,
    private readonly collections: Collections,
    private readonly revisions: MongoRevisions,
    private readonly bulkWrite: BulkWrite,
  ) {}

  async write(changes: readonly Change[]): Promise<boolean[]> {
    try {
      // Conflicts are rare, and each shows as a duplicate key. Only then is it worth reading to see whose it is.
      return await this.transact(changes, () => Promise.resolve({ numbers: new Map(), counters: new Map(), epoch: 0 }));
    } catch (error) {
      if (!isDuplicate(error)) throw error;
      return this.transact(changes, (session) => this.standing(changes, session));
    }
  }

  adopt(filings: readonly Filing[]): Promise<void> {
    return this.transactions.run((session) => this.carryOut(this.filing(filings), session));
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
      await this.carryOut([this.revisions.raising(removed), ...this.filing(filings)], session);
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
      await this.carryOut([this.revisions.raising(entries)], session);
    });
  }

  private transact(
    changes: readonly Change[],
    read: (session: ClientSession) => Promise<Standing>,
  ): Promise<boolean[]> {
    return this.transactions.run(async (session) => {
      const verdicts = admit(changes, await read(session));
      const admitted = changes.filter((_, at) => verdicts[at]);
      const epochs = admitted.flatMap(({ epoch }) => epoch ?? []);
      const guards = admitted.flatMap((change) => change.guards);
      const entries = admitted.flatMap((change) => change.entries);
      const conditions: Step[] = [holdingEpoch(this.collections, epochs), [this.collections.guards, raises(guards)]];
      const filings = entries.length > 0 ? [{ batch: batchOf(entries), entries }] : [];
      await this.carryOut([...conditions, ...this.filing(filings)], session);
      return verdicts;
    });
  }

  private async standing(changes: readonly Change[], session: ClientSession): Promise<Standing> {
    const numbers = await this.numbersOf(
      changes.flatMap(({ entries }) => entries),
      session,
    );
    const slots = changes.flatMap(({ guards }) => guards.map(({ slot }) => slot));
    return { numbers, counters: await this.counters(slots, session), epoch: await epochIn(this.collections, session) };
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

  private async carryOut(steps: readonly Step[], session: ClientSession): Promise<void> {
    try {
      await this.bulkWrite(steps, session);
    } catch (error) {
      // Another process may be in the same lane, and would be again when the driver runs the transaction anew.
      if (!isDuplicate(error)) this.revisions.changeLane();
      throw error;
    }
  }

  private filing(filings: readonly Filing[]): Step[] {
    return [
      this.revisions.raising(filings.flatMap(({ entries }) => entries)),
      ...filingSteps(this.collections, filings),
    ];
  }
}

/** Each fails as a duplicate if its counter has moved. */
function raises(guards: readonly Guard[]): Step[1] {
  return guards.map(({ slot, seen }) => ({
    updateOne: { filter: { _id: slot, counter: seen }, update: { $set: { counter: seen + 1 } }, upsert: true },
  }));
}

function deletions<Filter>(filters: readonly Filter[]) {
  return filters.map((filter) => ({ deleteOne: { filter } }));
}
