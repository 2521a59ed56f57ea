import { LRUCache } from 'lru-cache';
import type { Resource } from '../fhir/json/value.js';
import { patientLinksOf, patientsOf } from '../search/compartment.js';
import { indexOf } from '../search/extract.js';
import type { Parameter } from '../search/parameter.js';
import type { SearchParameters } from '../search/parameters.js';
import type { Index } from '../search/query.js';
import type { Version, Write } from '../store/store.js';
import { buildEvent, CIRCUMSTANTIAL, circumstancesOf, type Access, type Origin } from './event.js';

/** Of circumstances as text, which makes some thousands. Their indexes take a few times more. */
const MAX_CHARACTERS = 1_000_000;

/** They hold names, so they do not linger. */
const KEEP_MS = 60_000;

/** Turns accesses into the writes of their events. Most of an event's index is that of the caller's last, and is reused. */
export class EventWrites {
  private readonly common = new LRUCache<string, Index>({
    maxSize: MAX_CHARACTERS,
    sizeCalculation: (_, circumstances) => circumstances.length,
    ttl: KEEP_MS,
    ttlAutopurge: true,
  });

  private readonly commonNames: ReadonlySet<string>;
  private readonly ownNames: ReadonlySet<string>;

  constructor(private readonly parameters: SearchParameters) {
    const all = [...parameters.of('AuditEvent').values()];
    // An event's patients are read from its own part.
    const links = patientLinksOf('AuditEvent', parameters);
    const isCommon = ({ name, paths }: Parameter) =>
      !links.has(name) && paths?.every((path) => CIRCUMSTANTIAL.test(path));
    const namesOf = (chosen: Parameter[]) => new Set(chosen.map(({ name }) => name));
    this.commonNames = namesOf(all.filter(isCommon));
    this.ownNames = namesOf(all.filter((parameter) => !isCommon(parameter)));
  }

  of(origin: Origin, access: Access, time: number): Write {
    const { parameters } = this;
    const event = buildEvent(origin, access, parameters.baseUrl, time);
    const circumstances = JSON.stringify(circumstancesOf(origin, access));
    const common = this.common.get(circumstances) ?? indexOf(event, parameters, { only: this.commonNames });
    if (!this.common.has(circumstances)) this.common.set(circumstances, common);
    const index = indexOf(event, parameters, { only: this.ownNames });
    const { version } = writeOfEvent(event, { time, method: 'POST', text: JSON.stringify(event) }, parameters, index);
    return { version, index, common };
  }
}

export function writeOfEvent(
  event: Resource & { id: string },
  { time, method, text }: Pick<Version, 'time' | 'method' | 'text'>,
  parameters: SearchParameters,
  index = indexOf(event, parameters),
): Write {
  const patients = patientsOf({ type: 'AuditEvent', id: event.id, index }, parameters);
  // Reading an event is an access to a patient only when it is about that patient alone. Otherwise each look at the
  // trail would name every patient that the looks before it named, and events would grow without bound.
  const concerns = patients.length === 1 ? patients : [];
  return { version: { type: 'AuditEvent', id: event.id, number: 1, time, method, text, patients: concerns }, index };
}
