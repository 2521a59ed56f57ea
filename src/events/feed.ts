import { createHash } from 'node:crypto';
import { changesAfter, lastSequence, type SealedChange } from '../audit/changes.js';
import { excerpt } from '../fhir/excerpt.js';
import { referenceTo, versionReference, type ResourceKey, type VersionKey } from '../fhir/reference.js';
import { refuse } from '../fhir/refusal.js';
import type { Store } from '../store/store.js';
import type { Pulse } from './pulse.js';

/** Sealed records in one answer. Most hold one change. */
const PAGE = 500;

/** What happened to one resource. It names the resource, and says nothing of its content. */
export interface FeedEvent {
  id: string;
  type: 'created' | 'updated' | 'erased';
  /** Of this envelope, not of the resource. */
  version: '1.0';
  data: { resourceType: string; id: string; versionId?: string; reference: string };
  metadata: { source: string; time: string };
}

/** Every change and erasure, in the order in which the audit trail is sealed. */
export class Feed {
  constructor(
    private readonly store: Store,
    private readonly pulse: Pulse,
    private readonly baseUrl: string,
  ) {}

  /** The sequence number that a cursor stands for. */
  async positionOf(cursor: string): Promise<number> {
    const last = await lastSequence(this.store);
    if (cursor === 'now') return last;
    if (/^\d+$/.test(cursor) && Number(cursor) <= last) return Number(cursor);
    const message = `after: ${excerpt(cursor)} is no cursor of this feed. Give 0, now, or the "next" of an earlier answer`;
    throw refuse(400, 'value', message, { rule: 'parameter' });
  }

  /** The events after a sequence number. When there are none yet, it waits a while for the first. */
  async after(sequence: number, wait: number, closed: AbortSignal): Promise<{ events: FeedEvent[]; next: number }> {
    const deadline = Date.now() + wait;
    for (let position = sequence; ;) {
      const beat = this.pulse.next();
      const { changes, next } = await changesAfter(this.store, position, PAGE);
      const events = changes.flatMap((change) => this.eventsOf(change));
      if (events.length > 0) return { events, next };
      if (next === position && (Date.now() >= deadline || !(await beat) || closed.aborted)) return { events, next };
      position = next;
    }
  }

  private eventsOf({ sequence, time, written, erased }: SealedChange): FeedEvent[] {
    const event = (type: FeedEvent['type'], data: FeedEvent['data']): FeedEvent => ({
      id: eventId(sequence, data.reference),
      type,
      version: '1.0',
      data,
      metadata: { source: this.baseUrl, time: new Date(time).toISOString() },
    });
    return [
      ...written.map((key) => event(key.number === 1 ? 'created' : 'updated', aboutVersion(key))),
      ...erased.map((key) => event('erased', aboutResource(key))),
    ];
  }
}

/** A version 8 UUID (RFC 9562) that is the same whenever, and by whichever process, the event is told. */
export function eventId(sequence: number, reference: string): string {
  const hex = createHash('sha256').update(`${sequence} ${reference}`).digest('hex');
  return hex.replace(/^(.{8})(.{4})(.{3})(.{3})(.{12}).*/, '$1-$2-8$3-8$4-$5');
}

function aboutResource(key: ResourceKey): FeedEvent['data'] {
  return { resourceType: key.type, id: key.id, reference: referenceTo(key) };
}

function aboutVersion(key: VersionKey): FeedEvent['data'] {
  return { ...aboutResource(key), versionId: String(key.number), reference: versionReference(key) };
}
