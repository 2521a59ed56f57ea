import { dateRange } from '../../fhir/date.js';
import { asString, isObject } from '../../fhir/json/value.js';
import { digestOf, isRemoval, removalsIn } from '../../store/batch.js';
import type { Stored } from '../../store/batches.js';
import { sequenceOf, timeText } from '../../store/order.js';
import type { Store, Version } from '../../store/store.js';
import { readWarrant } from '../seal/tokens.js';
import type { Found, Opened } from '../walk.js';
import { Fault, nameOf } from './fault.js';
import type { Signers } from './signers.js';

/** A rewritten event, or a resource that was written anew, has the name of what was removed, and can be large. */
const REMOVALS_AT_ONCE = 100;

/** Holds the stored versions against what their batches say of them. */
export class Contents {
  readonly counts = { events: 0, versions: 0, unsealed: 0 };

  constructor(
    private readonly store: Store,
    private readonly signers: Signers,
  ) {}

  /** Reads what a handful of batches needs in one go, and gives the check for each of them. */
  async prepare(handful: readonly Opened[]): Promise<(opened: Opened) => void> {
    const items = handful.flatMap((opened) => opened.items);
    const erased = await this.erasedAmong(items.filter((item) => !item.stored && !isRemoval(item)));
    const putBack = await this.putBackAmong(items.filter(isRemoval));
    const copies = await Promise.all(items.map(({ stored }) => this.currentFault(stored)));
    const copyFaults = new Map(items.map((item, place) => [item, copies[place]]));

    return ({ batch, items: own }) => {
      for (const [place, item] of own.entries()) {
        if (isRemoval(item) && putBack.has(item.digest)) {
          throw new Fault(`${nameOf(item.key)} was put back after it had been erased`);
        }
        if (isRemoval(item) || (!item.stored && erased.has(item.digest))) continue;
        const fault = storedFault(item) ?? copyFaults.get(item);
        if (fault) throw new Fault(`${nameOf(item.key, batch.seal && batch.seal.first + place)} ${fault}`);
        this.counts[item.key.type === 'AuditEvent' ? 'events' : 'versions']++;
        this.counts.unsealed++;
      }
    };
  }

  /** The digests among these that an erasure has signed for. It is read after the versions, and was committed with their removal. */
  private async erasedAmong(missing: readonly Found[]): Promise<Set<string>> {
    const erased = new Set<string>();
    if (missing.length === 0) return erased;
    const removers = await this.store.batches.removers(missing.map(({ digest }) => digest));
    for (const batch of await this.store.batches.byId([...new Set(removers.values())])) {
      const signed = await readWarrant(batch);
      if (!signed) continue;
      await this.signers.checkEraser(signed, batch);
      for (const digest of removalsIn(batch)) erased.add(digest);
    }
    return erased;
  }

  /** The digests of what is stored under the names of these removals. */
  private async putBackAmong(removals: readonly Found[]): Promise<Set<string>> {
    const digests = new Set<string>();
    for (let at = 0; at < removals.length; at += REMOVALS_AT_ONCE) {
      const found = await this.store.batches.stored(removals.slice(at, at + REMOVALS_AT_ONCE).map(({ key }) => key));
      for (const { version, salt } of found) digests.add(digestOf(version, salt));
    }
    return digests;
  }

  /** What is served as the current version must be this one, or a later one. */
  private async currentFault(stored: Stored | undefined): Promise<string | undefined> {
    if (!stored || stored.version.type === 'AuditEvent') return undefined;
    const { version, salt, batch } = stored;
    const current = await this.store.current(version);
    if (current && current.number > version.number) return undefined;
    if (current && digestOf(current, salt) === digestOf(version, salt)) return undefined;
    // An erasure may have come between the two reads.
    if ((await this.store.batches.stored([version]))[0]?.batch !== batch) return undefined;
    const fault = current?.number === version.number ? 'was changed in' : 'was removed from';
    return `${fault} the current state; "careledger rebuild" restores that from the versions`;
  }
}

function storedFault({ stored, digest }: Found): string | undefined {
  if (!stored) return 'was removed or replaced';
  const { version, salt, sequence, position } = stored;
  if (digestOf(version, salt) !== digest) return 'was changed';
  const inPlace = sequence === sequenceOf(version) && (position === undefined || position === placeOfEvent(version));
  return inPlace ? undefined : 'was reordered';
}

function placeOfEvent({ id, time, text }: Version): string {
  const event: unknown = JSON.parse(text);
  const recorded = isObject(event) ? dateRange(asString(event.recorded) ?? '') : undefined;
  return timeText(recorded?.start ?? time) + id;
}
