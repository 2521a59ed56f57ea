import type { SchemaObject } from 'ajv';
import { DURATION_PATTERN } from '../fhir/duration.js';
import { USER_PATTERN } from './principal.js';

function text(description: string, more: SchemaObject = {}): SchemaObject {
  return { description, type: 'string', minLength: 1, ...more };
}

function flag(description: string): SchemaObject {
  return { description, type: 'boolean', default: false };
}

function duration(description: string, fallback: string): SchemaObject {
  return { description, type: 'string', pattern: DURATION_PATTERN, default: fallback };
}

function list(description: string, items: SchemaObject = { type: 'string', minLength: 1 }): SchemaObject {
  return { description, type: 'array', items, default: [] };
}

function record(properties: Record<string, SchemaObject>, required: string[]): SchemaObject {
  return { type: 'object', additionalProperties: false, properties, required };
}

function section(description: string, properties: Record<string, SchemaObject>): SchemaObject {
  return { description, ...record(properties, []), default: {} };
}

function rate(description: string, requests: number, per: string): SchemaObject {
  return section(description, {
    requests: { description: 'How many, also all at once', type: 'integer', minimum: 1, default: requests },
    per: duration('In how long', per),
  });
}

const apiKey = record(
  {
    file: text('A PEM file with the private key: Ed25519, ECDSA or RSA'),
    user: text("The name at the end of the key's line in the node's authorized_keys"),
    audience: text("The node's http.internal.auth.audience"),
  },
  ['file', 'user', 'audience'],
);

const server = record(
  {
    kind: text('The protocol', { enum: ['nuts-v2', 'nuts-v1', 'rfc7662'] }),
    url: text("A Nuts node's internal base; for rfc7662, the endpoint itself", { pattern: '^https?://' }),
    issuer: text('The `iss` that a token must have'),
    scopes: list('A token needs one of these scopes (for nuts-v1, services). Empty accepts any'),
    audience: text('An `aud` that a token must have'),
    clientIds: list('A token must come from one of these clients. Empty accepts any'),
    dpop: text('Who checks DPoP proofs: careledger, or the Nuts node', { enum: ['local', 'node'], default: 'local' }),
    clientId: text("careledger's client id at the server, sent with HTTP Basic"),
    clientSecret: text('The secret for clientId'),
    bearerToken: text('A fixed token to call the server with'),
    apiKey: { description: 'A key to call a Nuts node that is protected with token_v2', ...apiKey },
    tokenEndpoint: text('Where clients get tokens, for smart-configuration. For nuts-v2 it follows from the issuer'),
  },
  ['kind', 'url', 'issuer'],
);

const roleMapping = record(
  {
    role: text('A role of the policy'),
    claim: text('A member of the introspection reply, which must be present and not empty'),
    equals: {
      description: 'The value that the claim must have or, if it is a list, hold',
      anyOf: [{ type: 'string' }, { type: 'number' }, { type: 'boolean' }],
    },
    identifierSystem: text('For a person: the system of the identifier on their own resources; the claim is its value'),
    issuer: text('Apply this only to tokens of one issuer'),
  },
  ['role', 'claim'],
);

const client = record(
  {
    id: text('The client id'),
    secret: text('A secret for client_secret_basic and client_secret_post'),
    jwks: {
      description: 'The public keys for private_key_jwt, as a JWK Set',
      type: 'object',
      required: ['keys'],
      properties: { keys: { description: 'The keys', type: 'array', minItems: 1, items: { type: 'object' } } },
    },
    role: text('The role of its tokens'),
    user: text('Instead of a role, the person that its tokens stand for: Practitioner/ID', { pattern: USER_PATTERN }),
    scopes: list('The scopes that it may ask for, and gets when it asks for none. Empty leaves its role whole'),
    requireDpop: flag('Issue only tokens that are bound to a key'),
    introspect: flag("Let it introspect other clients' tokens too"),
  },
  ['id'],
);

export const authSchema = section('Who may call, and as what', {
  introspection: list('The authorization servers whose tokens are accepted', server),
  builtIn: flag('Keep the built-in issuer on although `introspection` names a server'),
  roles: list("From the claims of those servers' tokens to a role. A token must match exactly one", roleMapping),
  claims: section('The claims that describe a user in the audit trail', {
    name: { ...list('The first of these that a token has is the name'), default: ['name', 'employee_name'] },
    assuranceLevel: text('Holds low, substantial or high', { default: 'assurance_level' }),
  }),
  clients: list('The clients of the built-in issuer', client),
  tokenLifetime: duration('How long a token from /oauth2/token lasts', '15m'),
  operators: section('Operators, who sign their own tokens (Nuts token_v2) and are `admin`', {
    authorizedKeys: text('An authorized_keys file with their public keys'),
    audience: text('The `aud` that their tokens must have', { default: 'careledger' }),
  }),
  cacheFor: duration('How long an answer about a token is reused, and so how late a revocation can bite', '5s'),
  deadline: duration('How long to wait for an authorization server before answering 503', '3s'),
  dpop: section('Proofs of possession that careledger checks itself', {
    maxAge: duration('How old a proof may be', '2m'),
    ignoreSchemeAndPort: flag("Compare a proof's URL as loosely as a Nuts node does"),
  }),
  policy: text('A policy file to use instead of conformance/policies/care-network.yaml'),
  rateLimit: section('Limits for each server process. Past one, the answer is 429', {
    caller: rate('Requests by one caller. The default leaves room for a bulk load', 600_000, '1m'),
    failures: rate('Failed authentications from one address; all addresses together get ten times this', 600, '5m'),
  }),
});
