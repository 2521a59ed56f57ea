import type { JSONWebKeySet } from 'jose';

/** The `auth:` section of the settings. docs/settings.md describes each member. */
export interface AuthSettings {
  introspection: ServerSettings[];
  builtIn: boolean;
  roles: RoleMapping[];
  claims: { name: string[]; assuranceLevel: string };
  clients: ClientSettings[];
  tokenLifetime: string;
  operators: { authorizedKeys?: string; audience: string };
  cacheFor: string;
  deadline: string;
  dpop: { maxAge: string; ignoreSchemeAndPort: boolean };
  policy?: string;
  rateLimit: { caller: Rate; failures: Rate };
}

export interface ServerSettings {
  kind: 'nuts-v2' | 'nuts-v1' | 'rfc7662';
  url: string;
  issuer: string;
  scopes: string[];
  audience?: string;
  clientIds: string[];
  dpop: 'local' | 'node';
  clientId?: string;
  clientSecret?: string;
  bearerToken?: string;
  apiKey?: ApiKeySettings;
  tokenEndpoint?: string;
}

export interface ApiKeySettings {
  file: string;
  user: string;
  audience: string;
}

export interface RoleMapping {
  role: string;
  claim: string;
  equals?: string | number | boolean;
  identifierSystem?: string;
  issuer?: string;
}

export interface ClientSettings {
  id: string;
  secret?: string;
  jwks?: JSONWebKeySet;
  role?: string;
  user?: string;
  scopes: string[];
  requireDpop: boolean;
  introspect: boolean;
}

export interface Rate {
  requests: number;
  per: string;
}

export function usesBuiltInIssuer({ builtIn, introspection }: AuthSettings): boolean {
  return builtIn || introspection.length === 0;
}

/** What is wrong with settings that pass the schema, each with the setting's name and the fix. */
export function authProblems(settings: AuthSettings): string[] {
  return [...problemsIn(settings)];
}

function* problemsIn(settings: AuthSettings): Generator<string> {
  for (const [position, server] of settings.introspection.entries()) {
    for (const problem of serverProblems(server)) yield `auth.introspection[${position}]: ${problem}`;
  }
  for (const [position, { claim }] of settings.roles.entries()) {
    if (claim !== 'client_id') continue;
    yield `auth.roles[${position}]: a Nuts node does not check client_id, so it grants nothing; name a claim from a credential`;
  }
  for (const [position, client] of settings.clients.entries()) {
    for (const problem of clientProblems(client, settings)) yield `auth.clients[${position}]: ${problem}`;
  }
}

function* serverProblems(server: ServerSettings): Generator<string> {
  const url = URL.parse(server.url);
  if (!url) yield `url "${server.url}" is not a URL`;
  if (url?.username || url?.password) yield 'url holds credentials; give them as clientId and clientSecret';
  if (server.dpop === 'node' && server.kind !== 'nuts-v2') yield 'dpop: node needs kind: nuts-v2; use dpop: local';
  if ((server.clientId === undefined) !== (server.clientSecret === undefined)) {
    yield 'give clientId and clientSecret together';
  }
  if ([server.clientId, server.bearerToken, server.apiKey].filter(Boolean).length > 1) {
    yield 'give only one of clientId, bearerToken and apiKey';
  }
}

function* clientProblems(client: ClientSettings, settings: AuthSettings): Generator<string> {
  if (!usesBuiltInIssuer(settings)) yield 'auth.introspection turns the built-in issuer off; set auth.builtIn: true';
  if (settings.clients.find(({ id }) => id === client.id) !== client)
    yield `id "${client.id}" is taken; choose another`;
  if ((client.secret === undefined) === (client.jwks === undefined)) yield 'give either secret or jwks';
  if (client.jwks?.keys.some((key) => 'd' in key || 'k' in key)) yield 'jwks holds a private key; give the public one';
  if (client.role !== undefined && client.user !== undefined) yield 'give either role or user';
  if (client.role === undefined && client.user === undefined && !client.introspect) {
    yield 'give role, user or introspect: true';
  }
}
