import { asObject, objectsIn, type JsonObject } from '../fhir/json/value.js';

/** Marks the events that the server made. No client may use it. */
export const SERVER_TAG = { system: 'urn:careledger:origin', code: 'server' };

/** The server as `source.observer`: a logical identifier, so no Device needs to exist. */
export function observerOf(baseUrl: string): JsonObject {
  return { type: 'Device', identifier: { system: 'urn:ietf:rfc:3986', value: baseUrl } };
}

export function hasServerTag(event: JsonObject): boolean {
  return objectsIn(asObject(event.meta)?.tag).some(({ system }) => system === SERVER_TAG.system);
}

export function namesServerAsObserver(event: JsonObject, baseUrl: string): boolean {
  const observer = asObject(asObject(event.source)?.observer);
  return asObject(observer?.identifier)?.value === baseUrl;
}
