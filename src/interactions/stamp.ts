import { sameJson } from '../fhir/json/equal.js';
import { stringifyJson } from '../fhir/json/stringify.js';
import { asObject, isObject, type Resource } from '../fhir/json/value.js';
import { patientsOf } from '../search/compartment.js';
import { indexOf, type IndexBudget } from '../search/extract.js';
import type { SearchParameters } from '../search/parameters.js';
import { resourceOf } from '../store/resource.js';
import type { Version, Write } from '../store/store.js';
import type { Change } from './result.js';

/** A change whose resource has been given its id and version. */
export interface Stamped extends Change {
  number: number;
  time: number;
}

/** Sets what only the server decides: the id, `meta.versionId` and `meta.lastUpdated`. */
export function stamp(change: Change, now: number): Stamped {
  const { key, resource, previous, kept } = change;
  if (kept) return { number: kept.number, time: kept.time, ...change };
  const number = (previous?.number ?? 0) + 1;
  // Later than the version before, even when the clock of the process that wrote it runs ahead.
  const time = Math.max(now, (previous?.time ?? 0) + 1);
  return { number, time, ...change, resource: withVersion(resource, { id: key.id, number, time }) };
}

export function changesNothing({ resource, previous }: Stamped): boolean {
  return previous !== undefined && sameJson(withVersion(resource, previous), resourceOf(previous));
}

export function toWrite(
  { key, resource, method, number, time }: Stamped,
  parameters: SearchParameters,
  budget?: IndexBudget,
): Write {
  const index = indexOf(resource, parameters, { budget });
  const patients = patientsOf({ index, ...key }, parameters);
  return {
    version: { type: key.type, id: key.id, number, time, method, text: stringifyJson(resource), patients },
    index,
  };
}

export function withVersion(resource: Resource, version: Pick<Version, 'id' | 'number' | 'time'>): Resource {
  const { resourceType, id, meta, ...content } = resource;
  const { versionId, lastUpdated, ...labels } = asObject(meta) ?? {};
  const stamped = { versionId: String(version.number), lastUpdated: new Date(version.time).toISOString(), ...labels };
  // A `meta` that is no object stays, for the validator to report.
  return { resourceType, id: version.id, meta: meta === undefined || isObject(meta) ? stamped : meta, ...content };
}
