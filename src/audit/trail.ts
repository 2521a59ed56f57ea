import { indexOf } from '../search/extract.js';
import { patientsOf } from '../search/compartment.js';
import type { SearchParameters } from '../search/parameters.js';
import type { Commit, Store, Write } from '../store/store.js';
import { buildEvent, type Access, type Origin } from './event.js';

const NO_CHANGES: Commit = { writes: [], guards: [] };

/** The only way to commit: nothing reaches the store without the events that record it. */
export class Trail {
  constructor(
    private readonly store: Store,
    private readonly parameters: SearchParameters,
    private readonly baseUrl: string,
  ) {}

  /** Commits an event for each access together with the changes, all or nothing. */
  record(origin: Origin, accesses: readonly Access[], { writes, guards } = NO_CHANGES): Promise<void> {
    const events = accesses.map((access) => this.eventFor(origin, access));
    return this.store.commit({ writes: [...writes, ...events], guards });
  }

  private eventFor(origin: Origin, access: Access): Write {
    const time = Date.now();
    const event = buildEvent(origin, access, this.baseUrl, time);
    const index = indexOf(event, this.parameters);
    const patients = patientsOf({ type: 'AuditEvent', id: event.id, index }, this.parameters);
    const text = JSON.stringify(event);
    // Reading an event is an access to a patient only when it is about that patient alone. Otherwise each look at the
    // trail would name every patient that the looks before it named, and events would grow without bound.
    const concerns = patients.length === 1 ? patients : [];
    return {
      version: { type: 'AuditEvent', id: event.id, number: 1, time, method: 'POST', text, patients: concerns },
      index,
    };
  }
}
