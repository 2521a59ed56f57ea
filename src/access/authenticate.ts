import type { IncomingHttpHeaders } from 'node:http';
import { Denied, invalidProof, invalidToken, noToken, type Scheme } from './denied.js';
import type { ProofChecker } from './tokens/dpop.js';
import type { Grant } from './tokens/grant.js';
import type { Introspection } from './tokens/introspection.js';

export interface Arrival {
  method: string;
  /** Absolute, and built from the public base URL: never from the request's headers. */
  url: string;
  headers: IncomingHttpHeaders;
  /** The client's network address. */
  address: string;
}

/** The token of a request, and what it gives once its proof has been checked. */
export interface Credentials {
  scheme: Scheme;
  token: string;
  grant: Grant;
}

const AUTHORIZATION = /^(bearer|dpop) +(\S+)$/i;

export async function credentialsOf({ headers, address }: Arrival, introspection: Introspection): Promise<Credentials> {
  const [, name, token] = AUTHORIZATION.exec(headers.authorization ?? '') ?? [];
  if (name === undefined || token === undefined) throw noToken();
  const scheme = name.toLowerCase() === 'dpop' ? 'DPoP' : 'Bearer';

  const verdict = await introspection.verdictOn(token, address);
  if ('principal' in verdict) return { scheme, token, grant: verdict };
  const { rejected, client } = verdict;
  if (client === undefined) throw invalidToken(rejected, scheme);
  throw new Denied({ status: 403, message: rejected, identity: { role: 'none', client, owner: 'none', own: [] } });
}

/** https://www.rfc-editor.org/rfc/rfc9449#section-7 */
export async function provePossession(
  { method, url, headers }: Arrival,
  { scheme, token, grant }: Credentials,
  checkLocally: ProofChecker,
): Promise<void> {
  const { boundTo: thumbprint, checkProof = checkLocally } = grant;
  if (thumbprint === undefined) {
    if (scheme === 'DPoP') throw invalidToken('The token is not bound to a key, but was sent as DPoP', scheme);
    return;
  }
  if (scheme === 'Bearer') throw invalidToken('The token is bound to a key, but was sent as Bearer', 'DPoP');
  const proof = headers.dpop;
  if (typeof proof !== 'string') throw invalidProof('The token is bound to a key; send a proof in the DPoP header');
  const result = await checkProof({ proof, method, url, bound: { token, thumbprint } });
  if ('fault' in result) throw invalidProof(`The DPoP proof fails: ${result.fault}`);
}
