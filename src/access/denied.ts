import type { Issue } from '../fhir/outcome.js';
import { Refusal } from '../fhir/refusal.js';
import type { Identity } from './caller.js';
import { SIGNATURE_ALGORITHMS } from './tokens/algorithms.js';

const ISSUE_CODES = { 401: 'login', 403: 'forbidden', 429: 'throttled', 503: 'transient' } satisfies Record<
  number,
  Issue['code']
>;

interface Denial {
  status: keyof typeof ISSUE_CODES;
  /** For the caller. */
  message: string;
  /** For the audit trail, where it says more than a stranger should be told. Never the token. */
  reason?: string;
  headers?: Readonly<Record<string, string>>;
  identity?: Identity;
  counted?: boolean;
}

/** The gate's answer to a request that it does not admit. */
export class Denied extends Refusal {
  readonly reason: string;
  /** Whose token it was, if that is known. */
  readonly identity?: Identity;
  /** Past a rate limit: to be recorded in a count, not in an event of its own. */
  readonly counted: boolean;

  constructor(private readonly denial: Denial) {
    const { status, message, reason = message, headers, identity, counted = false } = denial;
    super(status, [{ severity: 'error', code: ISSUE_CODES[status], message }], headers);
    this.reason = reason;
    this.identity = identity;
    this.counted = counted;
  }

  with(more: Pick<Denial, 'identity' | 'counted'>): Denied {
    return new Denied({ ...this.denial, ...more });
  }
}

export type Scheme = 'Bearer' | 'DPoP';

/** https://www.rfc-editor.org/rfc/rfc6750#section-3 and https://www.rfc-editor.org/rfc/rfc9449#section-7.2 */
function challenge(errors: Partial<Record<Scheme, string>>): Record<string, string> {
  const error = (scheme: Scheme) => (errors[scheme] === undefined ? '' : `, error="${errors[scheme]}"`);
  const bearer = `Bearer realm="careledger"${error('Bearer')}`;
  const dpop = `DPoP algs="${SIGNATURE_ALGORITHMS.join(' ')}"${error('DPoP')}`;
  // Many clients read only the first challenge, so the one that says what went wrong leads.
  return { 'WWW-Authenticate': errors.DPoP === undefined ? `${bearer}, ${dpop}` : `${dpop}, ${bearer}` };
}

export function noToken(): Denied {
  const message = 'The request has no access token; send one as "Authorization: Bearer TOKEN"';
  return new Denied({ status: 401, message, headers: challenge({}) });
}

export function invalidToken(reason: string, scheme: Scheme): Denied {
  const message = 'The access token is not accepted; get a new one. The audit trail has the reason';
  return new Denied({ status: 401, message, reason, headers: challenge({ [scheme]: 'invalid_token' }) });
}

export function invalidProof(message: string): Denied {
  return new Denied({ status: 401, message, headers: challenge({ DPoP: 'invalid_dpop_proof' }) });
}

export function forbidden(message: string): Denied {
  return new Denied({ status: 403, message });
}

export function tooMany(what: string, seconds: number): Denied {
  const message = `Too many ${what}; try again in ${seconds} s`;
  const headers = { 'Retry-After': String(seconds) };
  return new Denied({ status: 429, message, reason: `Too many ${what}`, headers, counted: true });
}

export function unavailable(reason: string): Denied {
  const message = 'The authorization server cannot be reached; try again later';
  return new Denied({ status: 503, message, reason, headers: { 'Retry-After': '5' } });
}
