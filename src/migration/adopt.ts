import { namesServerAsObserver, SERVER_TAG } from '../audit/origin.js';
import { asObject, isObject, itemsOf, type Resource } from '../fhir/json/value.js';

/** Marks the AuditEvents that another server recorded. */
const IMPORTED_TAG = { system: 'urn:careledger:import', code: 'imported' };

/** What has to change in the two types that the server itself acts on, when they come from another. */
export function adopt(resource: Resource, baseUrl: string): Resource {
  if (resource.resourceType === 'Subscription') return switchedOff(resource);
  return resource.resourceType === 'AuditEvent' ? observedElsewhere(tagged(resource), baseUrl) : resource;
}

/** The source may still be notifying, and the subscriber has never heard of this server. */
function switchedOff(subscription: Resource): Resource {
  const runs = subscription.status === 'active' || subscription.status === 'requested';
  return runs ? { ...subscription, status: 'off' } : subscription;
}

/** The tag that another careledger put on its own events would make them look like this one's. */
function tagged(event: Resource): Resource {
  const { meta = {} } = event;
  if (!isObject(meta)) return event;
  const replaced: unknown[] = [SERVER_TAG.system, IMPORTED_TAG.system];
  const others = itemsOf(meta.tag).filter((tag) => !replaced.includes(asObject(tag)?.system));
  return { ...event, meta: { ...meta, tag: [...others, IMPORTED_TAG] } };
}

/** A server that takes over the source's address is still another observer. */
function observedElsewhere(event: Resource, baseUrl: string): Resource {
  if (!namesServerAsObserver(event, baseUrl)) return event;
  const observer = { type: 'Device', display: `An earlier server at ${baseUrl}` };
  return { ...event, source: { ...asObject(event.source), observer } };
}
