import { createHash } from 'node:crypto';
import { dateRange } from '../fhir/date.js';
import { stringifyJson } from '../fhir/json/stringify.js';
import { asObject, asString, type Json, type Resource } from '../fhir/json/value.js';
import type { Issue } from '../fhir/outcome.js';
import { isId, type ResourceKey } from '../fhir/reference.js';
import type { Version } from '../store/store.js';

/** Some servers use a timestamp for a version id. A number that large would not keep its place in a history. */
const VERSION_NUMBER = /^[1-9]\d{0,8}$/;

/** One version as a source gives it, which need not say its number or its time. */
export interface Arrival extends ResourceKey, Partial<Pick<Version, 'number' | 'time' | 'method'>> {
  /** Where it was read, for the report. */
  place: string;
  /** Absent for a deletion. */
  resource?: Resource;
  /** Of what is unusable, so that it can be mended with the rest. Bytes may be in any encoding. */
  text?: string | Buffer;
  /** Faults found while reading it. */
  issues: Issue[];
}

/** What cannot be a version of any resource. */
export function unusable(place: string, issues: readonly Issue[], content?: Json): Arrival {
  const text = content === undefined ? undefined : stringifyJson(content);
  return { type: '', id: '', place, text, issues: [...issues] };
}

export function arrivalOf(given: Resource, spareId: () => string, place: string, issues: Issue[]): Arrival {
  const resource = given.id === undefined ? { ...given, id: spareId() } : given;
  const type = resource.resourceType;
  if (typeof resource.id !== 'string' || !isId(resource.id)) {
    const issue = fault('id', 'must be 1 to 64 letters, digits, "-" and "."', `${type}.id`);
    return unusable(place, [issue, ...issues], resource);
  }
  const { versionId, lastUpdated } = asObject(resource.meta) ?? {};
  const stamp = { number: numberIn(asString(versionId)), time: timeIn(asString(lastUpdated)) };
  return { type, id: resource.id, ...stamp, place, resource, issues };
}

/** An id that follows from the content, so that a second run comes to the same one. */
export function idFor(content: unknown): string {
  return createHash('sha256').update(stringifyJson(content)).digest('hex').slice(0, 32);
}

export function numberIn(versionId = ''): number | undefined {
  return VERSION_NUMBER.test(versionId) ? Number(versionId) : undefined;
}

export function timeIn(instant = ''): number | undefined {
  return dateRange(instant)?.start;
}

export function fault(rule: string, message: string, path?: string): Issue {
  return { severity: 'error', code: 'business-rule', rule, message, path };
}
