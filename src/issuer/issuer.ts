import { clientUri, principalFor } from '../access/principal.js';
import { covers, isSmartScope, parseScope } from '../access/scopes.js';
import type { AuthSettings, ClientSettings } from '../access/settings.js';
import { proofChecker, type ProofChecker } from '../access/tokens/dpop.js';
import type { LocalIntrospector, Verdict } from '../access/tokens/grant.js';
import { milliseconds } from '../fhir/duration.js';
import type { JsonObject } from '../fhir/json/value.js';
import type { Marks } from '../store/store.js';
import { Clients, type ClientRequest } from './clients.js';
import { issuerUrl, tokenEndpoint } from './metadata.js';
import { OAuthError } from './oauth-error.js';
import { COMMAND_LINE, openTokens, type TokenClaims, type TokenOrder, type Tokens } from './tokens.js';

export interface IssuerOptions {
  data: string;
  baseUrl: string;
  settings: AuthSettings;
  marks: Marks;
}

/** Open it when `usesBuiltInIssuer(settings)`, and give it to the gate as `builtIn`. */
export async function openIssuer(options: IssuerOptions): Promise<Issuer> {
  return new Issuer(options, await openTokens(options.data));
}

/** The built-in authorization server. */
export class Issuer implements LocalIntrospector {
  readonly baseUrl: string;
  private readonly lifetime: string;
  private readonly marks: Marks;
  private readonly clients: Clients;
  private readonly checkProof: ProofChecker;
  private readonly listeners: ((token: string) => void)[] = [];

  constructor(
    { baseUrl, settings, marks }: IssuerOptions,
    private readonly tokens: Tokens,
  ) {
    this.baseUrl = baseUrl;
    this.lifetime = settings.tokenLifetime;
    this.marks = marks;
    this.clients = new Clients(settings, [issuerUrl(baseUrl), tokenEndpoint(baseUrl)], marks);
    this.checkProof = proofChecker(settings.dpop, marks);
  }

  mint(order: TokenOrder): Promise<string> {
    return this.tokens.mint(order);
  }

  recognises(token: string): boolean {
    return this.tokens.recognises(token);
  }

  async introspect(token: string): Promise<Verdict> {
    const claims = await this.activeClaims(token);
    if (!claims) return { rejected: "The built-in issuer's token is expired, revoked or forged" };
    const principal = { ...principalFor(claims, clientUri(claims.client_id)), scopes: claims.scope?.split(' ') };
    return { principal, expires: claims.exp * 1000, boundTo: claims.cnf?.jkt };
  }

  onRevoked(listener: (token: string) => void): void {
    this.listeners.push(listener);
  }

  /** https://www.rfc-editor.org/rfc/rfc6749#section-4.4 */
  async answerTokenRequest(request: ClientRequest): Promise<JsonObject> {
    const client = await this.clients.authenticate(request);
    if (required(request, 'grant_type') !== 'client_credentials') {
      throw new OAuthError('unsupported_grant_type', 'grant_type must be client_credentials');
    }
    const { id, role, user } = client;
    if (role === undefined && user === undefined) throw new OAuthError('unauthorized_client', 'The client has no role');
    const scopes = grantedScopes(client, request.form.get('scope') ?? '');
    const boundTo = await this.binding(client, request);
    return {
      access_token: await this.mint({ role, user, client: id, scopes, boundTo, lifetime: this.lifetime }),
      token_type: boundTo === undefined ? 'Bearer' : 'DPoP',
      expires_in: Math.floor(milliseconds(this.lifetime) / 1000),
      scope: scopes.length > 0 ? scopes.join(' ') : undefined,
    };
  }

  /** https://www.rfc-editor.org/rfc/rfc7662 */
  async answerIntrospection(request: ClientRequest): Promise<JsonObject> {
    const client = await this.clients.authenticate(request);
    const claims = await this.activeClaims(required(request, 'token'));
    if (!claims || !(client.introspect || claims.client_id === client.id)) return { active: false };
    return { active: true, iss: issuerUrl(this.baseUrl), token_type: claims.cnf ? 'DPoP' : 'Bearer', ...claims };
  }

  /** https://www.rfc-editor.org/rfc/rfc7009 */
  async answerRevocation(request: ClientRequest): Promise<JsonObject> {
    const client = await this.clients.authenticate(request);
    const token = required(request, 'token');
    const claims = await this.tokens.verify(token);
    if (!claims) return {};
    // A token from the command line has no client that could ask, so any that holds it may.
    if (![client.id, COMMAND_LINE].includes(claims.client_id)) {
      throw new OAuthError('unauthorized_client', 'The token was issued to another client');
    }
    await this.marks.set(revocationMark(claims), claims.exp * 1000);
    for (const listener of this.listeners) listener(token);
    return {};
  }

  private async activeClaims(token: string): Promise<TokenClaims | undefined> {
    const claims = await this.tokens.verify(token);
    if (!claims || (claims.client_id !== COMMAND_LINE && !this.clients.find(claims.client_id))) return undefined;
    return (await this.marks.has(revocationMark(claims))) ? undefined : claims;
  }

  /** https://www.rfc-editor.org/rfc/rfc9449#section-5 */
  private async binding({ requireDpop }: ClientSettings, { proof }: ClientRequest): Promise<string | undefined> {
    if (proof === undefined) {
      if (requireDpop) throw new OAuthError('invalid_dpop_proof', 'This client must send a proof in the DPoP header');
      return undefined;
    }
    const result = await this.checkProof({ proof, method: 'POST', url: tokenEndpoint(this.baseUrl) });
    if ('fault' in result) throw new OAuthError('invalid_dpop_proof', `The DPoP proof fails: ${result.fault}`);
    return result.thumbprint;
  }
}

function grantedScopes({ scopes: allowed }: ClientSettings, asked: string): string[] {
  const wanted = asked.split(' ').filter(Boolean);
  if (wanted.length === 0) return allowed;
  const isAllowed = (scope: string) =>
    allowed.some((wider) => covers(wider, scope)) || (!allowed.some(isSmartScope) && parseScope(scope) !== undefined);
  if (!wanted.every(isAllowed)) {
    throw new OAuthError('invalid_scope', `The client may ask for ${allowed.join(' ') || 'SMART resource scopes'}`);
  }
  // A token without SMART scopes has its whole role, so asking for none of them must not shed them.
  return wanted.some(isSmartScope) ? wanted : [...wanted, ...allowed.filter(isSmartScope)];
}

function required({ form }: ClientRequest, name: string): string {
  const value = form.get(name);
  if (value === undefined) throw new OAuthError('invalid_request', `The form needs a ${name}`);
  return value;
}

function revocationMark({ jti }: TokenClaims): string {
  return `revoked:${jti}`;
}
