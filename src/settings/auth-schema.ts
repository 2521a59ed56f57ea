import { USER_PATTERN } from '../access/principal.js';
import { duration, flag, integer, list, listOf, record, section, text, type SettingSchema } from './builders.js';

function rate(counted: string, requests: number, per: string): SettingSchema {
  return section({
    requests: integer(counted, { minimum: 1, default: requests }),
    per: duration('The time in which that many are allowed, also all at once', per),
  });
}

const apiKey = record(
  {
    file: text('For a Nuts node with token_v2: a PEM file with a private key (Ed25519, ECDSA or RSA)'),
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
    apiKey,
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

/** Describes each member of `AuthSettings`. */
export const authSchema = section({
  introspection: listOf('The authorization servers whose tokens are accepted', server),
  builtIn: flag('Keep the built-in issuer on although `introspection` names a server'),
  roles: listOf("From the claims of those servers' tokens to a role. A token must match exactly one", roleMapping),
  claims: section({
    name: {
      ...list("The first of these claims that a token has is the user's name in the audit trail"),
      default: ['name', 'employee_name'],
    },
    assuranceLevel: text('The claim that holds low, substantial or high', { default: 'assurance_level' }),
  }),
  clients: listOf('The clients of the built-in issuer', client),
  tokenLifetime: duration('How long a token from /oauth2/token lasts', '15m'),
  operators: section({
    authorizedKeys: text('An authorized_keys file of operators, who sign their own tokens and are `admin`'),
    audience: text('The `aud` that their tokens must have', { default: 'careledger' }),
  }),
  cacheFor: duration('How long an answer about a token is reused, and so how late a revocation can bite', '5s'),
  deadline: duration('How long to wait for an authorization server before answering 503', '3s'),
  dpop: section({
    maxAge: duration('How old a DPoP proof may be', '2m'),
    ignoreSchemeAndPort: flag("Compare a proof's URL as loosely as a Nuts node does"),
  }),
  policy: text('A policy file to use instead of conformance/policies/care-network.yaml'),
  rateLimit: section({
    caller: rate('Requests by one caller to one process. The default leaves room for a bulk load', 600_000, '1m'),
    failures: rate('Failed authentications from one address; all addresses together get ten times this', 600, '5m'),
  }),
});
