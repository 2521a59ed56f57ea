import { sameJson } from '../fhir/json/equal.js';
import type { Resource } from '../fhir/json/value.js';
import { referenceTo, type ResourceKey } from '../fhir/reference.js';
import { refuse } from '../fhir/refusal.js';
import { refuseChangeOfEvent } from '../interactions/lifecycle.js';
import type { Records } from '../interactions/records.js';
import { withVersion } from '../interactions/stamp.js';
import { resourceOf } from '../store/resource.js';
import type { Page, Paging, Version } from '../store/store.js';
import type { Slip } from './arrivals.js';

/** More than two clocks differ by. Every later version would have to be dated after one from the future. */
const MAX_AHEAD_MS = 24 * 60 * 60 * 1000;

/** As many of the largest resources as the store puts in one page. */
const PAGE = 4;

/** The versions that one resource has in the store, and the last that the import is going to add. */
export class Lineage {
  last: Version | undefined;

  constructor(
    private readonly records: Records,
    private readonly key: ResourceKey,
    private readonly stored: Version | undefined,
  ) {
    this.last = stored;
  }

  /** Whether it has this version already. One without a number may be any of them, or a second run would repeat it. */
  async has({ number }: Slip, resource: Resource): Promise<boolean> {
    const isSame = (version: Version) =>
      sameJson(withVersion(resource, version), withVersion(resourceOf(version), version));
    if (!this.last || (number ?? 0) > this.last.number) return false;
    if (number === null) return isSame(this.last) || this.someStored(isSame);

    const twin =
      number === this.last.number ? this.last : await this.records.read({ ...this.key, version: `${number}` });
    if (twin && !isSame(twin)) {
      const message = `${referenceTo(this.key)} has a version ${number} with other content. To store this as a new version, leave out versionId and lastUpdated`;
      throw refuse(409, 'conflict', message, { path: `${this.key.type}.meta.versionId`, rule: 'version-conflict' });
    }
    return twin !== undefined;
  }

  /** The number and time for a new version: the source's, where it gave them. */
  placeFor({ number, time }: Slip, now: number): Pick<Version, 'number' | 'time'> {
    const { key, last, stored } = this;
    if (last) refuseChangeOfEvent(key);
    if (number === null ? (time ?? Infinity) < (stored?.time ?? 0) : number < (last?.number ?? 0)) {
      const message = `${referenceTo(key)} is stored in a later version, and history is only ever added to`;
      throw refuse(409, 'conflict', message, { path: `${key.type}.meta`, rule: 'version-order' });
    }
    if ((time ?? now) > now + MAX_AHEAD_MS) {
      const message = 'lies in the future. Correct it, or leave it out';
      throw refuse(422, 'value', message, { path: `${key.type}.meta.lastUpdated`, rule: 'version-time' });
    }
    return { number: number ?? (last?.number ?? 0) + 1, time: Math.max(time ?? now, (last?.time ?? -Infinity) + 1) };
  }

  private async someStored(test: (version: Version) => boolean): Promise<boolean> {
    for (let paging: Paging | undefined = this.stored && { count: PAGE }; paging;) {
      const { versions, next }: Page = await this.records.history(this.key, paging);
      if (versions.some(test)) return true;
      paging = next && { count: PAGE, after: next };
    }
    return false;
  }
}
