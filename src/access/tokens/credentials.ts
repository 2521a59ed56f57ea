import { asObject, asString, itemsOf, objectsIn, stringsIn, type JsonObject } from '../../fhir/json/value.js';
import { meetsLevel } from '../principal.js';

/** One of the `resources` of a NutsAuthorizationCredential, whose demands the token meets. */
export interface Permit {
  /** Relative to the FHIR base: `/Task/1`. */
  path: string;
  operations: string[];
}

/**
 * What the credentials in a Nuts v1 reply allow. The node leaves all of these checks to the resource server.
 * See Nuts RFC014 and RFC020.
 */
export function permitsIn(reply: JsonObject): Permit[] {
  return objectsIn(reply.resolvedVCs)
    .filter((credential) => isFromAuthorizer(credential, reply))
    .flatMap((credential) => objectsIn(credential.credentialSubject))
    .filter(({ id, purposeOfUse }) => id === reply.sub && purposeOfUse === reply.service)
    .flatMap((subject) => objectsIn(subject.resources))
    .filter((resource) => hasDemandedUser(resource, reply))
    .map(({ path, operations }) => ({
      path: asString(path) ?? '',
      operations: stringsIn(operations).map((name) => name.toLowerCase().replace(' (instance)', '')),
    }));
}

function isFromAuthorizer({ type, issuer }: JsonObject, reply: JsonObject): boolean {
  return itemsOf(type).includes('NutsAuthorizationCredential') && (asObject(issuer)?.id ?? issuer) === reply.iss;
}

function hasDemandedUser({ userContext, assuranceLevel }: JsonObject, reply: JsonObject): boolean {
  if (!userContext && !assuranceLevel) return true;
  const demanded = assuranceLevel ? (asString(assuranceLevel) ?? '') : 'low';
  return Boolean(reply.username) && meetsLevel(asString(reply.assurance_level), demanded);
}
