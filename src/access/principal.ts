import { createHash } from 'node:crypto';

/** From least to most, as in eIDAS and Nuts RFC020. */
export const ASSURANCE_LEVELS = ['low', 'substantial', 'high'];

const PERSON_ROLES = new Map([
  ['Practitioner', 'practitioner'],
  ['RelatedPerson', 'related-person'],
  ['Patient', 'patient'],
]);

export const USER_PATTERN = `^(${[...PERSON_ROLES.keys()].join('|')})/[A-Za-z0-9.-]{1,64}$`;

/** How to find a person's own resources. */
export type Person = { id: string } | { system: string; value: string };

/** What a token says about its holder. It is plain JSON, so it can be kept to act for them later. */
export interface Principal {
  role: string;
  /** A URI for the calling system. */
  client: string;
  /** The same for every token of one person or system, and opaque. */
  owner: string;
  person?: Person;
  name?: string;
  assuranceLevel?: string;
  scopes?: string[];
  /** The id of the patient in a SMART launch context. */
  patient?: string;
}

/** Whom a token is wanted for: a role, or a person such as `Practitioner/ID`. */
export interface Holder {
  role?: string;
  user?: string;
}

export function principalFor({ role, user }: Holder, client: string): Principal {
  if (user === undefined) {
    if (role === undefined) throw new RangeError('Name a role or a user');
    return { role, client, owner: ownerOf(role, client) };
  }
  const [type = '', id = ''] = user.split('/');
  const personRole = PERSON_ROLES.get(type);
  if (personRole === undefined || !new RegExp(USER_PATTERN).test(user)) {
    throw new RangeError(`"${user}" is not a user; write Practitioner/ID, RelatedPerson/ID or Patient/ID`);
  }
  return { role: personRole, client, owner: ownerOf(user), person: { id } };
}

/** A digest, because it is stored in tags, where an e-mail address does not belong. */
export function ownerOf(...distinguishing: unknown[]): string {
  return createHash('sha256').update(JSON.stringify(distinguishing)).digest('hex').slice(0, 32);
}

export function clientUri(clientId: string): string {
  return /^[a-z][a-z0-9+.-]*:\S+$/i.test(clientId) ? clientId : `urn:careledger:client:${encodeURIComponent(clientId)}`;
}

export function meetsLevel(level: string | undefined, demanded: string): boolean {
  const rank = ASSURANCE_LEVELS.indexOf(demanded);
  return rank >= 0 && ASSURANCE_LEVELS.indexOf(level ?? '') >= rank;
}
