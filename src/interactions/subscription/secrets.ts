import { stringifyJson } from '../../fhir/json/stringify.js';
import { asObject, stringsIn, type Resource } from '../../fhir/json/value.js';
import { resourceOf } from '../../store/resource.js';
import type { Version } from '../../store/store.js';
import { subscriberOf, withoutSubscriber } from './subscriber.js';

const MASK = ': ********';

/** For each masked version, the one that is stored. */
const originals = new WeakMap<Version, Version>();

/** A Subscription's header values are its owner's secrets. Anyone else sees only their names. */
export function maskedFor(owner: string, version: Version): Version {
  if (version.type !== 'Subscription') return version;
  const subscription = resourceOf(version);
  if (subscriberOf(subscription)?.owner === owner) return version;
  const masked = { ...version, text: stringifyJson(withHeaders(withoutSubscriber(subscription), maskOf)) };
  originals.set(masked, version);
  return masked;
}

export function unmasked(version: Version): Version {
  return originals.get(version) ?? version;
}

/** Someone who sends back what they read keeps the secrets in it, but cannot have them sent anywhere else. */
export function withSecretsOf(previous: Resource, subscription: Resource): Resource {
  if (asObject(previous.channel)?.endpoint !== asObject(subscription.channel)?.endpoint) return subscription;
  const secrets = headersOf(previous);
  return withHeaders(subscription, (header) => {
    const at = secrets.findIndex((secret) => maskOf(secret) === header);
    return at < 0 ? header : secrets.splice(at, 1).join();
  });
}

export function isMasked(header: string): boolean {
  return header.endsWith(MASK);
}

export function headersOf({ channel }: Resource): string[] {
  return stringsIn(asObject(channel)?.header);
}

function maskOf(header: string): string {
  return header.replace(/:.*|$/s, MASK);
}

function withHeaders(subscription: Resource, change: (header: string) => string): Resource {
  const channel = asObject(subscription.channel);
  if (!Array.isArray(channel?.header)) return subscription;
  const header = channel.header.map((item) => (typeof item === 'string' ? change(item) : item));
  return { ...subscription, channel: { ...channel, header } };
}
