import { createHash } from 'node:crypto';
import { Denied } from '../access/denied.js';
import type { Gate } from '../access/gate.js';
import { changesAfter, type SealedChange } from '../audit/changes.js';
import { versionReference, type VersionKey } from '../fhir/reference.js';
import type { Services } from '../interactions/context.js';
import { Records } from '../interactions/records.js';
import { indexOf } from '../search/extract.js';
import { allOf, queryOf, withId } from '../search/query.js';
import type { Delivery } from '../store/deliveries.js';
import { resourceOf } from '../store/resource.js';
import type { Write } from '../store/store.js';
import { eventId } from './feed.js';
import { Roster } from './roster.js';
import { stop } from './stop.js';
import type { Subscription } from './subscription.js';

/** Sealed records in one step. Their versions are in memory together. */
const PAGE = 200;

/**
 * Follows the sealed changes, and turns those that meet a Subscription into deliveries. Every process follows, to keep
 * its roster; the first to reach a change queues its deliveries, in one transaction with the shared position.
 */
export class Matcher {
  private state?: { roster: Roster; position: number };

  constructor(
    private readonly services: Services,
    private readonly gate: Gate,
  ) {}

  /** Goes through one page of changes, and says whether there may be more. */
  async step(): Promise<boolean> {
    const { roster, position } = this.state ?? (await this.start());
    const { changes, next } = await changesAfter(this.services.store, position, PAGE);
    // A step that fails halfway leaves the roster between two positions, so the next one starts afresh.
    this.state = undefined;
    if (changes.length > 0) await this.follow(roster, changes, next);
    this.state = { roster, position: next };
    if (next === position) await this.stopThoseThatCannotRun(roster);
    return next !== position;
  }

  private async start(): Promise<{ roster: Roster; position: number }> {
    const { store } = this.services;
    const position = await store.deliveries.position();
    const firstAhead = new Map<string, number>();
    for (let page = await changesAfter(store, position, PAGE); page.changes.length > 0;) {
      for (const { type, id, number } of page.changes.flatMap(({ written }) => written)) {
        if (type === 'Subscription' && !firstAhead.has(id)) firstAhead.set(id, number);
      }
      page = await changesAfter(store, page.next, PAGE);
    }
    return { roster: await Roster.before(this.services, firstAhead), position };
  }

  private async follow(roster: Roster, changes: readonly SealedChange[], to: number): Promise<void> {
    const { deliveries } = this.services.store;
    let from = await deliveries.position();
    const owed = await this.owedFor(roster, changes, from);
    while (from < to) {
      const rest = owed.filter(({ sequence }) => sequence > from).map(({ delivery }) => delivery);
      if (await deliveries.enqueue(rest, { from, to })) return;
      from = await deliveries.position();
    }
  }

  /** Keeps the roster in step with the changes, and matches those that are past the shared position. */
  private async owedFor(roster: Roster, changes: readonly SealedChange[], shared: number) {
    const { store, parameters } = this.services;
    // Asked for together, so that the store reads them in one query.
    const ahead = changes.flatMap(({ sequence, written }) => (sequence > shared ? written : []));
    const reading = new Map(ahead.filter(({ type }) => roster.watches(type)).map((key) => [key, store.version(key)]));
    await Promise.all(reading.values());
    const read = (key: VersionKey) => reading.get(key) ?? store.version(key);

    const owed: { sequence: number; delivery: Delivery }[] = [];
    for (const { sequence, written, erased } of changes) {
      for (const { type, id } of erased) if (type === 'Subscription') roster.remove(id);
      for (const key of written) {
        const isNew = sequence > shared;
        const version =
          key.type === 'Subscription' || (isNew && roster.watches(key.type)) ? await read(key) : undefined;
        if (!version) continue;
        if (key.type === 'Subscription' && roster.put(version).status === 'active' && isNew && key.number > 1) {
          await store.deliveries.revive(key.id, Date.now());
        }
        if (!isNew) continue;
        let write: Write | undefined;
        for (const subscription of roster.candidates(version)) {
          write ??= { version, index: indexOf(resourceOf(version), parameters) };
          if (await this.concerns(subscription, write))
            owed.push({ sequence, delivery: deliveryOf(subscription, sequence, key) });
        }
      }
    }
    return owed;
  }

  /** Whether the subscriber, searching by the criteria, would find this version. */
  private async concerns({ subscriber, criteria }: Subscription, write: Write): Promise<boolean> {
    if (!subscriber || !criteria) return false;
    try {
      const caller = await this.gate.callerFor(subscriber);
      const records = new Records(this.services.store, caller).assuming(() => [write]);
      const query = queryOf(criteria.type, allOf([withId([write.version.id]), criteria.filter]));
      return caller.may('search', criteria.type) && (await records.search(query, { count: 1 })).versions.length > 0;
    } catch (error) {
      if (error instanceof Denied) return false;
      throw error;
    }
  }

  private async stopThoseThatCannotRun(roster: Roster): Promise<void> {
    for (const subscription of roster.all()) {
      const reason = subscription.criteria ? undefined : 'Its criteria use a search parameter that is no longer loaded';
      if (reason === undefined && subscription.end > Date.now()) continue;
      await stop(this.services, subscription, reason);
    }
  }
}

function deliveryOf({ version, endpoint }: Subscription, sequence: number, key: VersionKey): Delivery {
  const about = versionReference(key);
  // A digest, since a URL can hold a secret or a patient's id.
  const lane = createHash('sha256').update(endpoint).digest('base64url').slice(0, 16);
  return {
    id: `${eventId(sequence, about)} ${version.id}`,
    subscription: version.id,
    about,
    lane,
    failures: 0,
    due: Date.now(),
  };
}
