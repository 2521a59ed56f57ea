import type { Resource } from '../fhir/json/value.js';
import { indexOf } from '../search/extract.js';
import { patientsOf } from '../search/compartment.js';
import type { SearchParameters } from '../search/parameters.js';
import type { Commit, Store, Version, Write } from '../store/store.js';
import { buildEvent, type Access, type Origin } from './event.js';

const NO_CHANGES: Commit = { writes: [], guards: [] };

/** The only way to commit: nothing reaches the store without the events that record it. */
export class Trail {
  constructor(
    private readonly store: Store,
    private readonly parameters: SearchParameters,
    private readonly baseUrl: string,
    private readonly now: () => number = Date.now,
  ) {}

  /** Commits an event for each access together with the changes, all or nothing. */
  record(origin: Origin, accesses: readonly Access[], changes = NO_CHANGES): Promise<void> {
    const events = accesses.map((access) => this.eventFor(origin, access));
    // A request that neither wrote nor showed a version has nothing that an erasure could have overtaken.
    const exposed = changes.writes.length > 0 || accesses.some(({ versions = [] }) => versions.length > 0);
    const { writes, guards, epoch } = changes;
    return this.store.commit({ writes, guards, events, epoch: exposed ? epoch : undefined });
  }

  private eventFor(origin: Origin, access: Access): Write {
    const time = this.now();
    const event = buildEvent(origin, access, this.baseUrl, time);
    return writeOfEvent(event, { time, method: 'POST', text: JSON.stringify(event) }, this.parameters);
  }
}

export function writeOfEvent(
  event: Resource & { id: string },
  { time, method, text }: Pick<Version, 'time' | 'method' | 'text'>,
  parameters: SearchParameters,
): Write {
  const index = indexOf(event, parameters);
  const patients = patientsOf({ type: 'AuditEvent', id: event.id, index }, parameters);
  // Reading an event is an access to a patient only when it is about that patient alone. Otherwise each look at the
  // trail would name every patient that the looks before it named, and events would grow without bound.
  const concerns = patients.length === 1 ? patients : [];
  return { version: { type: 'AuditEvent', id: event.id, number: 1, time, method, text, patients: concerns }, index };
}
