import { usesBuiltInIssuer, type AuthSettings, type ServerSettings } from '../access/settings.js';
import { SIGNATURE_ALGORITHMS } from '../access/tokens/algorithms.js';
import type { JsonObject } from '../fhir/json/value.js';

const AUTH_METHODS = ['client_secret_basic', 'client_secret_post', 'private_key_jwt'];

/** The public URL of the server's root, under which /fhir and /oauth2 stand. It names the built-in issuer. */
export function issuerUrl(baseUrl: string): string {
  return baseUrl.endsWith('/fhir') ? baseUrl.slice(0, -'/fhir'.length) : new URL(baseUrl).origin;
}

export function tokenEndpoint(baseUrl: string): string {
  return `${issuerUrl(baseUrl)}/oauth2/token`;
}

/** https://www.rfc-editor.org/rfc/rfc8414#section-2 */
export function issuerMetadata(baseUrl: string): JsonObject {
  return {
    issuer: issuerUrl(baseUrl),
    ...endpoints(baseUrl),
    response_types_supported: [],
    introspection_endpoint_auth_methods_supported: AUTH_METHODS,
    introspection_endpoint_auth_signing_alg_values_supported: SIGNATURE_ALGORITHMS,
    revocation_endpoint_auth_methods_supported: AUTH_METHODS,
    revocation_endpoint_auth_signing_alg_values_supported: SIGNATURE_ALGORITHMS,
  };
}

/** https://hl7.org/fhir/smart-app-launch/STU2.2/conformance.html#using-well-known */
export function smartConfiguration(settings: AuthSettings, baseUrl: string): JsonObject {
  const builtIn = usesBuiltInIssuer(settings);
  const clients = builtIn ? ['client-confidential-symmetric', 'client-confidential-asymmetric'] : [];
  return {
    ...(builtIn ? endpoints(baseUrl) : settings.introspection.map(externalEndpoints).find(Boolean)),
    scopes_supported: ['system/*.cruds', 'user/*.cruds', 'patient/*.cruds'],
    code_challenge_methods_supported: ['S256'],
    capabilities: [...clients, 'permission-v1', 'permission-v2', 'permission-patient', 'permission-user'],
  };
}

function endpoints(baseUrl: string): JsonObject {
  return {
    token_endpoint: tokenEndpoint(baseUrl),
    introspection_endpoint: `${issuerUrl(baseUrl)}/oauth2/introspect`,
    revocation_endpoint: `${issuerUrl(baseUrl)}/oauth2/revoke`,
    grant_types_supported: ['client_credentials'],
    token_endpoint_auth_methods_supported: AUTH_METHODS,
    token_endpoint_auth_signing_alg_values_supported: SIGNATURE_ALGORITHMS,
    dpop_signing_alg_values_supported: SIGNATURE_ALGORITHMS,
  };
}

/** Never the server's `url`, which is internal. */
function externalEndpoints({ kind, issuer, tokenEndpoint }: ServerSettings): JsonObject | undefined {
  if (kind === 'nuts-v2') {
    return { token_endpoint: tokenEndpoint ?? `${issuer}/token`, grant_types_supported: ['vp_token-bearer'] };
  }
  return tokenEndpoint === undefined ? undefined : { token_endpoint: tokenEndpoint };
}
