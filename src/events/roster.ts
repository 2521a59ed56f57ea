import type { Services } from '../interactions/context.js';
import { indexOf } from '../search/extract.js';
import { EVERYTHING } from '../search/query.js';
import { allMatches } from '../store/matches.js';
import { resourceOf } from '../store/resource.js';
import type { Version } from '../store/store.js';
import { Sieve } from './sieve.js';
import { subscriptionIn, type Subscription } from './subscription.js';

/** The Subscriptions that are active at one point in the order of changes. */
export class Roster {
  private readonly active = new Map<string, Subscription>();
  private readonly sieve = new Sieve<Subscription>();

  private constructor(private readonly services: Services) {}

  /**
   * As they were before some changes, which are about to be gone through again. A Subscription that is among them
   * starts from its version before the first.
   */
  static async before(services: Services, firstAhead: ReadonlyMap<string, number>): Promise<Roster> {
    const roster = new Roster(services);
    for await (const current of allMatches(services.store, 'Subscription', EVERYTHING)) {
      const number = firstAhead.get(current.id);
      const version = number === undefined ? current : await services.store.version({ ...current, number: number - 1 });
      if (version) roster.put(version);
    }
    return roster;
  }

  put(version: Version): Subscription {
    const subscription = subscriptionIn(version, this.services.parameters);
    this.remove(version.id);
    if (subscription.status !== 'active') return subscription;
    this.active.set(version.id, subscription);
    if (subscription.criteria) this.sieve.add(subscription, subscription.criteria);
    return subscription;
  }

  remove(id: string): void {
    const subscription = this.active.get(id);
    if (subscription) this.sieve.delete(subscription);
    this.active.delete(id);
  }

  all(): Subscription[] {
    return [...this.active.values()];
  }

  watches(type: string): boolean {
    return this.sieve.parametersOf(type) !== undefined;
  }

  /** Those that were running when a version was made, and whose criteria it may meet. */
  candidates(changed: Version): Subscription[] {
    const { type, id, time } = changed;
    const index = indexOf(resourceOf(changed), this.services.parameters, { only: this.sieve.parametersOf(type) });
    return this.sieve.candidates({ type, id, index }).filter(({ version, end }) => version.time <= time && time < end);
  }
}
