import type { Principal } from '../access/principal.js';
import { dateRange } from '../fhir/date.js';
import { asObject, asString } from '../fhir/json/value.js';
import { Refusal } from '../fhir/refusal.js';
import { parseCriteria, type Criteria } from '../interactions/subscription/criteria.js';
import { headersOf } from '../interactions/subscription/secrets.js';
import { subscriberOf } from '../interactions/subscription/subscriber.js';
import type { SearchParameters } from '../search/parameters.js';
import { resourceOf } from '../store/resource.js';
import type { Version } from '../store/store.js';

/** One version of a Subscription, as much of it as notifying needs. */
export interface Subscription {
  version: Version;
  status: string | undefined;
  end: number;
  endpoint: string;
  headers: string[];
  subscriber: Principal | undefined;
  /** Absent when the parameters that it searches by are no longer loaded. */
  criteria: Criteria | undefined;
}

export function subscriptionIn(version: Version, parameters: SearchParameters): Subscription {
  const resource = resourceOf(version);
  return {
    version,
    status: asString(resource.status),
    end: dateRange(asString(resource.end) ?? '')?.start ?? Infinity,
    endpoint: asString(asObject(resource.channel)?.endpoint) ?? '',
    headers: headersOf(resource),
    subscriber: subscriberOf(resource),
    criteria: criteriaIn(asString(resource.criteria) ?? '', parameters),
  };
}

function criteriaIn(text: string, parameters: SearchParameters): Criteria | undefined {
  try {
    return parseCriteria(text, parameters);
  } catch (error) {
    if (error instanceof Refusal) return undefined;
    throw error;
  }
}
