import { createHash, timingSafeEqual } from 'node:crypto';
import { unescape } from 'node:querystring';
import { createLocalJWKSet, decodeJwt, jwtVerify, type JWTPayload } from 'jose';
import { RateLimit } from '../access/rate-limit.js';
import type { AuthSettings, ClientSettings } from '../access/settings.js';
import { SIGNATURE_ALGORITHMS } from '../access/tokens/algorithms.js';
import type { Marks } from '../store/store.js';
import { OAuthError } from './oauth-error.js';

/** A request to one of the issuer's endpoints. */
export interface ClientRequest {
  form: ReadonlyMap<string, string>;
  authorization?: string;
  proof?: string;
  address: string;
}

interface Claimed {
  id?: string;
  secret?: string;
  assertion?: string;
}

const JWT_BEARER = 'urn:ietf:params:oauth:client-assertion-type:jwt-bearer';

/** SMART's limit for an assertion, which also bounds how long its `jti` has to be remembered. */
const MAX_ASSERTION_LIFETIME_S = 300;
const SKEW_S = 30;

/** https://www.rfc-editor.org/rfc/rfc6749#section-2.3 and https://www.rfc-editor.org/rfc/rfc7523#section-3 */
export class Clients {
  private readonly guesses: RateLimit;

  constructor(
    private readonly settings: AuthSettings,
    private readonly audiences: string[],
    private readonly marks: Marks,
  ) {
    this.guesses = new RateLimit(settings.rateLimit.failures);
  }

  find(id: string | undefined): ClientSettings | undefined {
    return this.settings.clients.find((client) => client.id === id);
  }

  async authenticate(request: ClientRequest): Promise<ClientSettings> {
    const claimed = claimedIn(request);
    const client = this.find(claimed.id);
    // Before the check, or the limit would slow no guessing. By client, so that it locks out no other.
    const guesser = `${request.address} ${client?.id ?? ''}`;
    const wait = this.guesses.take(guesser);
    if (wait > 0) throw new OAuthError('slow_down', 'Too many failed attempts', { 'Retry-After': String(wait) });

    if (!client || !(await this.isProved(client, claimed))) {
      const challenge = { 'WWW-Authenticate': 'Basic realm="careledger"' };
      throw new OAuthError('invalid_client', 'The client is unknown, or its secret or assertion is wrong', challenge);
    }
    this.guesses.giveBack(guesser);
    return client;
  }

  private async isProved(client: ClientSettings, { secret, assertion }: Claimed): Promise<boolean> {
    if (assertion === undefined) {
      return client.secret !== undefined && timingSafeEqual(digest(client.secret), digest(secret ?? ''));
    }
    const { jti, exp = Infinity } = (await this.verify(assertion, client)) ?? {};
    if (typeof jti !== 'string' || exp > Date.now() / 1000 + MAX_ASSERTION_LIFETIME_S + SKEW_S) return false;
    const mark = `assertion:${digest(`${client.id} ${jti}`).toString('base64url')}`;
    return this.marks.set(mark, Math.ceil(exp + 2 * SKEW_S) * 1000);
  }

  private async verify(assertion: string, { id, jwks }: ClientSettings): Promise<JWTPayload | undefined> {
    if (!jwks) return undefined;
    const claims = { issuer: id, subject: id, audience: this.audiences };
    const options = { ...claims, algorithms: SIGNATURE_ALGORITHMS, clockTolerance: SKEW_S };
    const verified = await jwtVerify(assertion, createLocalJWKSet(jwks), options).catch(() => undefined);
    return verified?.payload;
  }
}

function claimedIn({ form, authorization = '' }: ClientRequest): Claimed {
  const basic = /^basic +(\S+)$/i.exec(authorization)?.[1];
  const [id, secret, assertion] = ['client_id', 'client_secret', 'client_assertion'].map((name) => form.get(name));
  if ([basic, secret, assertion].filter((means) => means !== undefined).length > 1) {
    throw new OAuthError('invalid_request', 'Authenticate the client in one way only');
  }
  if (basic !== undefined) {
    const [, user = '', password = ''] = /^([^:]*):(.*)$/s.exec(Buffer.from(basic, 'base64').toString()) ?? [];
    // Not "+" to a space: clients that skip the encoding are commoner than secrets with spaces.
    return { id: unescape(user), secret: unescape(password) };
  }
  if (assertion === undefined) return { id, secret };
  if (form.get('client_assertion_type') !== JWT_BEARER) {
    throw new OAuthError('invalid_request', `client_assertion_type must be ${JWT_BEARER}`);
  }
  return { id: id ?? subjectOf(assertion), assertion };
}

function subjectOf(assertion: string): string | undefined {
  try {
    return decodeJwt(assertion).sub;
  } catch {
    return undefined;
  }
}

function digest(text: string): Buffer {
  return createHash('sha256').update(text).digest();
}
