import { fileURLToPath } from 'node:url';
import type { SearchParameters } from '../../search/parameters.js';
import { parseFilter } from '../../search/parse.js';
import type { Filter } from '../../search/query.js';
import type { AuthSettings } from '../settings.js';
import { readPolicyFile, type PolicyFile } from './file.js';
import { hasLabel } from './labels.js';
import { compileRole, within, type Role } from './role.js';

const SHIPPED = fileURLToPath(new URL('../../../conformance/policies/care-network.yaml', import.meta.url));

export interface Policy {
  roles: ReadonlyMap<string, Role>;
  /** By name: has this security label. */
  labels: ReadonlyMap<string, Filter>;
  /** By type: a record or a team that still counts. */
  active: ReadonlyMap<string, Filter>;
}

/** The shipped policy needs the definitions in conformance/policies/search-parameters/ among the parameters. */
export async function loadPolicy(settings: AuthSettings, parameters: SearchParameters): Promise<Policy> {
  const file = settings.policy ?? SHIPPED;
  const content = await readPolicyFile(file).catch((cause: unknown) => {
    throw new Error(`${file}: ${cause instanceof Error ? cause.message : String(cause)}`, { cause });
  });
  const policy = within(file, () => compilePolicy(content, parameters));
  checkRolesOf(settings, policy);
  return policy;
}

function compilePolicy({ restricted, active, roles }: PolicyFile, parameters: SearchParameters): Policy {
  const labels = compileEach('restricted', restricted, (_, token) => hasLabel(token, parameters));
  return {
    labels,
    active: compileEach('active', active, (type, query) =>
      parseFilter(type, [...new URLSearchParams(query)], parameters),
    ),
    roles: compileEach('roles', roles, (name, entry) => compileRole(name, entry, labels, parameters)),
  };
}

function compileEach<T, U>(section: string, entries: Record<string, T>, compile: (name: string, entry: T) => U) {
  return new Map(
    Object.entries(entries).map(([name, entry]) => [name, within(`${section}.${name}`, () => compile(name, entry))]),
  );
}

function checkRolesOf(settings: AuthSettings, { roles }: Policy): void {
  const roleNamed = (place: string, name: string) => {
    const role = roles.get(name);
    if (!role) throw new Error(`${place}: the policy has no role "${name}"; it has ${[...roles.keys()].join(', ')}`);
    return role;
  };
  for (const [position, { role, identifierSystem }] of settings.roles.entries()) {
    const place = `auth.roles[${position}]`;
    const isPerson = roleNamed(place, role).person !== undefined;
    if (isPerson && identifierSystem === undefined) throw new Error(`${place}: ${role} needs an identifierSystem`);
  }
  for (const [position, { role }] of settings.clients.entries()) {
    const place = `auth.clients[${position}]`;
    if (role !== undefined && roleNamed(place, role).person) throw new Error(`${place}: for a person, give user`);
  }
}
