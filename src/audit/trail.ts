import type { SearchParameters } from '../search/parameters.js';
import type { Commit, Store } from '../store/store.js';
import type { Access, Origin } from './event.js';
import { EventWrites } from './write.js';

const NO_CHANGES: Commit = { writes: [], guards: [] };

/** The only way to commit: nothing reaches the store without the events that record it. */
export class Trail {
  private readonly events: EventWrites;

  constructor(
    private readonly store: Store,
    parameters: SearchParameters,
    private readonly now: () => number = Date.now,
  ) {
    this.events = new EventWrites(parameters);
  }

  /** Commits an event for each access together with the changes, all or nothing. */
  record(origin: Origin, accesses: readonly Access[], changes = NO_CHANGES): Promise<void> {
    const events = accesses.map((access) => this.events.of(origin, access, this.now()));
    // A request that neither wrote nor showed a version has nothing that an erasure could have overtaken.
    const exposed = changes.writes.length > 0 || accesses.some(({ versions = [] }) => versions.length > 0);
    const { writes, guards, epoch } = changes;
    return this.store.commit({ writes, guards, events, epoch: exposed ? epoch : undefined });
  }
}
