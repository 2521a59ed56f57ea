import { createHash } from 'node:crypto';
import { calculateJwkThumbprint, EmbeddedJWK, jwtVerify, type JWTPayload } from 'jose';
import { milliseconds } from '../../fhir/duration.js';
import type { Marks } from '../../store/store.js';
import type { AuthSettings } from '../settings.js';
import { SIGNATURE_ALGORITHMS } from './algorithms.js';

/** A proof, and the request that it came with. */
export interface Presented {
  proof: string;
  method: string;
  url: string;
  /** Absent at the token endpoint, where the proof is what binds a token. */
  bound?: { token: string; thumbprint: string };
}

export type ProofResult = { thumbprint: string } | { fault: string };

export type ProofChecker = (presented: Presented) => Promise<ProofResult>;

/** How far a client's clock may be ahead of ours. */
const SKEW_MS = 30_000;

/** As a Nuts node. */
const MAX_JTI_LENGTH = 256;

/** https://www.rfc-editor.org/rfc/rfc9449#section-4.3 */
export function proofChecker(settings: AuthSettings['dpop'], marks: Marks): ProofChecker {
  const maxAge = milliseconds(settings.maxAge);
  const comparable = (url: unknown) => comparableUrl(url, settings.ignoreSchemeAndPort);

  return async ({ proof, method, url, bound }) => {
    const signed = await verifySignature(proof);
    if (!signed) return { fault: 'it is not a dpop+jwt signed with the public key in its header' };
    const { thumbprint, claims } = signed;
    const { jti, iat = 0, htm, htu, ath } = claims;
    const made = iat * 1000;
    const expected = comparable(url);

    if (bound && thumbprint !== bound.thumbprint) return { fault: 'its key is not the one that the token is bound to' };
    if (bound && ath !== digest(bound.token)) return { fault: 'ath is not the hash of the token' };
    if (htm !== method) return { fault: `htm must be ${method}` };
    if (expected === undefined || comparable(htu) !== expected) return { fault: `htu must be ${expected ?? 'a URL'}` };
    if (made < Date.now() - maxAge) return { fault: `iat must be within the last ${settings.maxAge}` };
    if (made > Date.now() + SKEW_MS) return { fault: 'iat is in the future' };
    if (typeof jti !== 'string' || jti === '' || jti.length > MAX_JTI_LENGTH) {
      return { fault: `jti must have 1 to ${MAX_JTI_LENGTH} characters` };
    }
    // Last, so that a proof that fails is not used up. The margin covers the clocks of other processes.
    const unused = await marks.set(`dpop:${thumbprint}:${digest(jti)}`, Math.ceil(made + maxAge + SKEW_MS));
    return unused ? { thumbprint } : { fault: 'it has been used before' };
  };
}

async function verifySignature(proof: string): Promise<{ thumbprint: string; claims: JWTPayload } | undefined> {
  try {
    const options = { typ: 'dpop+jwt', algorithms: SIGNATURE_ALGORITHMS, clockTolerance: SKEW_MS / 1000 };
    const { payload, protectedHeader } = await jwtVerify(proof, EmbeddedJWK, options);
    return { thumbprint: await calculateJwkThumbprint(protectedHeader.jwk ?? {}), claims: payload };
  } catch {
    return undefined;
  }
}

/** Without query and fragment, which RFC 9449 forbids but Nuts sends, and normalised as in RFC 3986, 6.2.2. */
function comparableUrl(text: unknown, ignoreSchemeAndPort: boolean): string | undefined {
  const url = typeof text === 'string' ? URL.parse(text) : null;
  if (!url) return undefined;
  const path = url.pathname.replace(/%[0-9a-f]{2}/gi, (escape) => {
    const character = String.fromCharCode(parseInt(escape.slice(1), 16));
    return /[\w.~$-]/.test(character) ? character : escape.toUpperCase();
  });
  return ignoreSchemeAndPort ? `https://${url.hostname}${path}` : `${url.origin}${path}`;
}

function digest(text: string): string {
  return createHash('sha256').update(text).digest('base64url');
}
