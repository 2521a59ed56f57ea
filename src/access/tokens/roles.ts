import { asString, isObject, itemsOf, type Json } from '../../fhir/json/value.js';
import { ASSURANCE_LEVELS, clientUri, ownerOf, type Principal } from '../principal.js';
import type { AuthSettings, RoleMapping, ServerSettings } from '../settings.js';
import type { Rejection } from './grant.js';
import type { Reply } from './replies.js';

/** The role of a token that matches no mapping, but whose credentials name resources. */
const CREDENTIAL_HOLDER = 'credential-holder';

interface Source {
  server: ServerSettings;
  settings: AuthSettings;
  hasPermits: boolean;
}

/** From the claims of an active token to its holder, by `auth.roles`. */
export function principalIn(reply: Reply, { server, settings, hasPermits }: Source): Principal | Rejection {
  const client = clientUri(reply.client_id || reply.sub || server.issuer);
  const described = { client, ...describe(reply, settings.claims) };
  const matches = settings.roles.filter((mapping) => isMatch(mapping, reply));
  const [mapping] = matches;

  if (!mapping) {
    if (hasPermits) return { ...described, role: CREDENTIAL_HOLDER, owner: ownerOf(server.issuer, client) };
    return { rejected: 'The token matches no role in auth.roles', client };
  }
  if (matches.length > 1) {
    return { rejected: `The token matches several roles: ${matches.map(({ role }) => role).join(', ')}`, client };
  }

  const { role, claim, equals, identifierSystem: system } = mapping;
  const value = soleText(reply[claim]);
  if (system !== undefined) {
    if (value === undefined) return { rejected: `The token's ${claim} is not one identifier`, client };
    return { ...described, role, owner: ownerOf(role, system, value), person: { system, value } };
  }
  // A Nuts client picks its own client_id, so the claim is what tells systems apart, unless they all share it.
  if (equals !== undefined) return { ...described, role, owner: ownerOf(role, server.issuer, client, reply.sub) };
  return { ...described, name: described.name ?? value, role, owner: ownerOf(role, server.issuer, reply[claim]) };
}

function isMatch({ claim, equals, issuer }: RoleMapping, reply: Reply): boolean {
  if (!Object.hasOwn(reply, claim) || (issuer !== undefined && issuer !== reply.iss)) return false;
  return itemsOf(reply[claim]).some((value) => (equals === undefined ? isFilled(value) : value === equals));
}

function isFilled(value: Json): boolean {
  if (typeof value === 'string') return value.trim() !== '';
  if (Array.isArray(value)) return value.some(isFilled);
  return isObject(value) ? Object.keys(value).length > 0 : value !== null && value !== false;
}

/** A presentation definition whose path selects a list gives the whole list as the claim. */
function soleText(claim: Json | undefined): string | undefined {
  const [value, ...more] = itemsOf(claim);
  if (more.length > 0 || (typeof value !== 'string' && typeof value !== 'number')) return undefined;
  return String(value).trim() === '' ? undefined : String(value);
}

function describe(reply: Reply, claims: AuthSettings['claims']): Omit<Principal, 'role' | 'client' | 'owner'> {
  const nutsV1Name = [reply.initials, reply.prefix, reply.family_name].map(soleText).filter(Boolean).join(' ');
  const level = soleText(reply[claims.assuranceLevel]);
  return {
    name: [...claims.name.map((claim) => soleText(reply[claim])), nutsV1Name].find(Boolean),
    assuranceLevel: ASSURANCE_LEVELS.find((known) => known === level),
    scopes: reply.scope?.split(' '),
    patient: asString(reply.patient),
  };
}
