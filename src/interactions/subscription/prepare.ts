import type { Caller } from '../../access/caller.js';
import type { Resource } from '../../fhir/json/value.js';
import { resourceOf } from '../../store/resource.js';
import type { Change } from '../result.js';
import { unmasked, withSecretsOf } from './secrets.js';
import { subscriberOf, withSubscriber } from './subscriber.js';

/** A Subscription belongs to whoever created it, and starts at once. */
export function prepareSubscription({ principal }: Caller, change: Change): Change {
  const previous = change.previous && unmasked(change.previous);
  const stored = previous && resourceOf(previous);
  const creator = stored && subscriberOf(stored);
  // The owner's own update brings their scopes and role up to date.
  const subscriber = creator && creator.owner !== principal.owner ? creator : principal;
  const resource = stored ? withSecretsOf(stored, change.resource) : change.resource;
  return { ...change, previous, resource: withSubscriber(started(resource), subscriber) };
}

/** https://hl7.org/fhir/R4/subscription.html: a client requests, and the server activates. */
function started(subscription: Resource): Resource {
  if (subscription.status !== 'requested' && subscription.status !== 'active') return subscription;
  const { error, _error, ...rest } = subscription;
  return { ...rest, status: 'active' };
}
