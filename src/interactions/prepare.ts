import { asObject, isObject, itemsOf, objectsIn, type Json, type Resource } from '../fhir/json/value.js';
import type { Context } from './context.js';
import type { Change } from './result.js';
import { resourceOf } from './stamp.js';

const OWNER_SYSTEM = 'urn:careledger:owner';

/** Adds what the server and its guide put into a resource before it is validated. */
export function prepare({ guide, caller }: Context, change: Change): Change {
  const resource = guide?.prepare(change.resource) ?? change.resource;
  if (change.key.type !== 'Subscription') return { ...change, resource };
  const owner = change.previous ? ownerTagOf(resourceOf(change.previous)) : undefined;
  return {
    ...change,
    resource: withOwnerTag(resource, owner ?? { system: OWNER_SYSTEM, code: caller.identity.owner }),
  };
}

function ownerTagOf({ meta }: Resource): Json | undefined {
  return objectsIn(asObject(meta)?.tag).find(isOwnerTag);
}

/** A Subscription belongs to whoever created it, whatever tags a client sends. */
function withOwnerTag(resource: Resource, owner: Json): Resource {
  const { meta = {} } = resource;
  if (!isObject(meta)) return resource;
  return { ...resource, meta: { ...meta, tag: [...itemsOf(meta.tag).filter((tag) => !isOwnerTag(tag)), owner] } };
}

function isOwnerTag(tag: Json): boolean {
  return asObject(tag)?.system === OWNER_SYSTEM;
}
