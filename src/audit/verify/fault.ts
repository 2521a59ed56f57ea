import { referenceTo, versionReference, type VersionKey } from '../../fhir/reference.js';

/** The first thing found wrong, which ends a verification. */
export class Fault extends Error {
  override readonly name = 'Fault';
}

export function nameOf(key: VersionKey, sequence?: number): string {
  const name = key.type === 'AuditEvent' ? referenceTo(key) : versionReference(key);
  return sequence === undefined ? name : `${name} (number ${sequence} in the trail)`;
}
