import type { Principal } from '../../access/principal.js';
import { asObject, asString, isObject, itemsOf, objectsIn, type Json, type Resource } from '../../fhir/json/value.js';

/** What the access policy finds a caller's own Subscriptions by. */
const OWNER_SYSTEM = 'urn:careledger:owner';

const SUBSCRIBER = 'https://careledger.example/StructureDefinition/subscriber';

const isOwnerTag = (tag: Json) => asObject(tag)?.system === OWNER_SYSTEM;
const isSubscriber = (extension: Json) => asObject(extension)?.url === SUBSCRIBER;

/** Whose Subscription it is, and so whose access decides what it is notified of. */
export function subscriberOf({ meta }: Resource): Principal | undefined {
  const text = asString(objectsIn(asObject(meta)?.extension).find(isSubscriber)?.valueString);
  const principal: unknown = text === undefined ? undefined : JSON.parse(text);
  return isPrincipal(principal) ? principal : undefined;
}

/** Replaces whatever a client sent in these two places. A person's name is of no use here, and is left out. */
export function withSubscriber(subscription: Resource, { name, ...principal }: Principal): Resource {
  const { meta = {} } = withoutSubscriber(subscription);
  if (!isObject(meta)) return subscription;
  const tag = [
    ...itemsOf(meta.tag).filter((each) => !isOwnerTag(each)),
    { system: OWNER_SYSTEM, code: principal.owner },
  ];
  const extension = [...itemsOf(meta.extension), { url: SUBSCRIBER, valueString: JSON.stringify(principal) }];
  return { ...subscription, meta: { ...meta, extension, tag } };
}

export function withoutSubscriber(subscription: Resource): Resource {
  if (!isObject(subscription.meta)) return subscription;
  const { extension, ...meta } = subscription.meta;
  const others = itemsOf(extension).filter((each) => !isSubscriber(each));
  return { ...subscription, meta: others.length > 0 ? { ...meta, extension: others } : meta };
}

/** Only `withSubscriber` writes these, so the outline is check enough. */
function isPrincipal(value: unknown): value is Principal {
  return isObject(value) && [value.role, value.client, value.owner].every((member) => typeof member === 'string');
}
