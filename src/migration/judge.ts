import { parseJson } from '../fhir/json/parse.js';
import { asObject, asString, isResource, type Resource } from '../fhir/json/value.js';
import { isError } from '../fhir/outcome.js';
import { referenceTo, type ResourceKey } from '../fhir/reference.js';
import { Refusal } from '../fhir/refusal.js';
import { accept, prepare } from '../interactions/accept.js';
import type { Change } from '../interactions/result.js';
import { withVersion } from '../interactions/stamp.js';
import { checkSize, entryOf } from '../store/entry.js';
import type { Version } from '../store/store.js';
import { adopt } from './adopt.js';
import { fault, timeIn } from './arrival.js';
import type { Arrivals, Slip } from './arrivals.js';
import type { Mover } from './mover.js';
import { Lineage } from './lineage.js';
import { Conditions, Prospect } from './prospect.js';
import type { Verdict } from './verdicts.js';

const CONDITIONAL_REFERENCE = /"reference":"[A-Za-z]+\?/;

/** Decides on arrivals, a resource at a time, by the checks that every write has to pass. It stores nothing. */
export class Judge {
  private readonly conditions: Conditions;

  constructor(
    private readonly mover: Mover,
    private readonly arrivals: Arrivals,
    /** Whether a resource may go in without an earlier version, which can then never be added. */
    private readonly allowGaps: boolean,
  ) {
    this.conditions = new Conditions(mover.context, arrivals);
  }

  async resource({ type, id }: ResourceKey): Promise<Verdict[]> {
    const { records } = this.mover.context;
    const slips = this.arrivals.of({ type, id });
    if (type === '') return slips.map((slip) => ({ ...slip, fate: 'refused', ...this.arrivals.contentOf(slip) }));

    const stored = await records.current({ type, id });
    const versions = slips.filter(({ size }) => size > 0);
    const newest = versions.at(-1);
    const deletion = slips.findLast((slip) => slip.size === 0 && (!newest || isLater(slip, newest)));
    if (deletion || !newest) return [...versions.map(leftOut), ...undeletable(deletion, stored)];

    const lineage = new Lineage(records, { type, id }, stored);
    const verdicts: Verdict[] = [];
    for (const slip of versions) {
      const isCurrent = slip === newest || (slip.number !== null && slip.number === newest.number);
      const verdict = await this.version(slip, lineage, isCurrent).catch((error: unknown) => refused(slip, error));
      // Without its newest version an old one would pass for current; after the newest, no old one can be added.
      const siblings = slip !== newest ? [newest] : this.allowGaps ? [] : versions;
      verdicts.push({ ...verdict, needs: [...(verdict.needs ?? []), ...siblings.map(({ serial }) => serial)] });
    }
    return verdicts;
  }

  private async version(slip: Slip, lineage: Lineage, isCurrent: boolean): Promise<Verdict> {
    const { context } = this.mover;
    const change = await this.changeFor(slip);
    const isReadable = !change.issues?.some(isError);
    if (isReadable && (await lineage.has(slip, prepare(context, change).resource))) {
      return { serial: slip.serial, fate: 'present' };
    }

    // A replaced version and an AuditEvent tell of the past, and what they name may have been deleted since.
    const references = isCurrent && slip.type !== 'AuditEvent' ? context.validation.references : 'off';
    const records = new Prospect(this.mover, this.arrivals);
    const kept = lineage.placeFor(slip, context.now());
    const resource = stamped(change.resource, { id: slip.id, ...kept });
    await accept({ ...context, records, validation: { ...context.validation, references } }, [
      { ...change, resource, kept },
    ]);

    const [write] = records.toCommit().writes;
    if (!write) throw new Error('A change was accepted without a write');
    checkSize(entryOf(write));
    lineage.last = write.version;
    return { serial: slip.serial, fate: 'accepted', write, needs: references === 'off' ? [] : records.countedOn };
  }

  private async changeFor(slip: Slip): Promise<Change> {
    const { text, issues } = this.arrivals.contentOf(slip);
    const given = parseJson(text);
    if (!isResource(given)) throw new Error('The spool is damaged');
    const resolved = CONDITIONAL_REFERENCE.test(text) ? await this.conditions.inResource(given, {}) : given;
    const resource = adopt(resolved, this.mover.context.baseUrl);
    return { key: { type: slip.type, id: slip.id }, resource, method: slip.method ?? 'PUT', issues };
  }
}

/** By number or by time. Failing both, by the order of reading: a history lists the newest first. */
function isLater(deletion: Slip, version: Slip): boolean {
  if (deletion.number !== null && version.number !== null) return deletion.number > version.number;
  if (deletion.time !== null && version.time !== null) return deletion.time >= version.time;
  return deletion.serial < version.serial;
}

/** Nothing can be deleted here, so storing a past version would bring the resource back. */
function leftOut({ serial }: Slip): Verdict {
  return { serial, fate: 'deleted' };
}

/** A deletion of what an earlier run stored is the operator's to follow up, until a version here has overtaken it. */
function undeletable(deletion: Slip | undefined, stored: Version | undefined): Verdict[] {
  if (!deletion || !stored) return [];
  const isOvertaken =
    deletion.number === null ? stored.time > (deletion.time ?? Infinity) : stored.number >= deletion.number;
  const message = `The source has deleted ${referenceTo(stored)}, which is stored here. Retire it by setting its status`;
  return isOvertaken ? [] : [{ serial: deletion.serial, fate: 'refused', issues: [fault('no-delete', message)] }];
}

function refused({ serial }: Slip, error: unknown): Verdict {
  if (!(error instanceof Refusal) || error.status >= 500) throw error;
  return { serial, fate: 'refused', issues: error.issues.filter(isError) };
}

/** `lastUpdated` stays as the source wrote it, unless it had to move. One that is no time is the validator's to report. */
function stamped(resource: Resource, version: Pick<Version, 'id' | 'number' | 'time'>): Resource {
  const result = withVersion(resource, version);
  const { lastUpdated } = asObject(resource.meta) ?? {};
  const stays = lastUpdated !== undefined && (timeIn(asString(lastUpdated)) ?? version.time) === version.time;
  return stays ? { ...result, meta: { ...asObject(result.meta), lastUpdated } } : result;
}
