import { asObject, asString, isObject, isResource, type JsonObject, type Resource } from '../fhir/json/value.js';
import type { Issue } from '../fhir/outcome.js';
import { parseReference, type ResourceKey, type Target } from '../fhir/reference.js';
import { findSole } from '../interactions/condition.js';
import type { Context } from '../interactions/context.js';
import { pairsIn } from '../interactions/request.js';
import { arrivalOf, fault, idFor, numberIn, timeIn, unusable, type Arrival } from './arrival.js';

const METHODS = ['POST', 'PUT', 'PATCH'] as const;

const NO_DELETE = fault('no-delete', "An import deletes nothing. Set the resource's status instead");
const NO_PATCH = fault('import-patch', 'An import takes whole resources. Send a patch to the server instead');
const NO_CONTENT = fault('resource-type', 'This entry has no resource with a "resourceType". Mend it, or take it out');

/** Where an entry stands. */
export interface Slot {
  place: string;
  issues: Issue[];
  /** For a resource whose id is given nowhere. */
  spareId(): string;
}

export interface Entry {
  /** What the other entries mean by its `fullUrl`. */
  key?: ResourceKey;
  /** Absent when there is nothing to store. */
  arrival?: Arrival;
}

/** An entry of a history, a search or a collection tells what a server has. */
export function storedEntry(entry: JsonObject, slot: Slot): Entry {
  const { place, issues } = slot;
  const { method } = asObject(entry.request) ?? {};
  const { etag, lastModified, location } = asObject(entry.response) ?? {};
  const target = targetOf(entry);
  const versionId = /"(.+)"/.exec(asString(etag) ?? '')?.[1] ?? parseReference(asString(location) ?? '')?.version;
  const meta = { versionId: versionId ?? target?.version, lastUpdated: asString(lastModified) };

  if (method === 'DELETE' && target) {
    const { type, id } = target;
    return { arrival: { type, id, number: numberIn(meta.versionId), time: timeIn(meta.lastUpdated), place, issues } };
  }
  if (asObject(entry.search)?.mode === 'outcome') return {};
  if (!isResource(entry.resource)) return { arrival: unusable(place, [NO_CONTENT], entry.resource) };
  const arrival = arrivalOf(withMeta(entry.resource, meta), () => target?.id ?? slot.spareId(), place, issues);
  return { key: arrival, arrival: { ...arrival, method: METHODS.find((known) => known === method) } };
}

/** An entry of a transaction or a batch tells what a server should do. Its condition is put to the store. */
export async function requestedEntry(context: Context, entry: JsonObject, slot: Slot): Promise<Entry> {
  const { place, issues } = slot;
  const { resource } = entry;
  const { method, url, ifNoneExist } = asObject(entry.request) ?? {};
  if (method === 'GET' || method === 'HEAD') return {};
  if (method === 'DELETE') return { arrival: unusable(place, [NO_DELETE]) };
  if (method === 'PATCH') return { arrival: unusable(place, [NO_PATCH]) };
  if (!isResource(resource)) return { arrival: unusable(place, [NO_CONTENT], resource) };

  const condition = method === 'PUT' ? /\?(.*)/s.exec(asString(url) ?? '')?.[1] : asString(ifNoneExist);
  if (condition === undefined) {
    const arrival = arrivalOf(resource, () => targetOf(entry)?.id ?? slot.spareId(), place, issues);
    return { key: arrival, arrival };
  }
  const query = pairsIn(condition.replace(/^[^=]*\?/, ''));
  const match = await findSole(context, resource.resourceType, query);
  if (match && method !== 'PUT') return { key: match };
  // Entries with one condition mean one resource, in whichever Bundles they are.
  const id = () => idFor([resource.resourceType, query]);
  const arrival = arrivalOf(match ? { ...resource, id: match.id } : resource, id, place, issues);
  return { key: arrival, arrival };
}

function targetOf({ request, fullUrl }: JsonObject): Target | undefined {
  return parseReference(asString(asObject(request)?.url) ?? '') ?? parseReference(asString(fullUrl) ?? '');
}

/** What the resource itself says comes first. */
function withMeta(resource: Resource, known: JsonObject): Resource {
  const { meta = {} } = resource;
  if (!isObject(meta)) return resource;
  const missing = Object.entries(known).filter(([name, value]) => value !== undefined && meta[name] === undefined);
  return missing.length === 0 ? resource : { ...resource, meta: { ...Object.fromEntries(missing), ...meta } };
}
