import { readFile } from 'node:fs/promises';
import { decodeProtectedHeader, errors, jwtVerify, type JWTPayload } from 'jose';
import { principalFor } from '../principal.js';
import { algorithmsFor, parseAuthorizedKeys, type AuthorizedKey } from './authorized-keys.js';
import type { LocalIntrospector, Verdict } from './grant.js';

/** These limits are those of a Nuts node, so that one token maker serves both. */
const MAX_LENGTH = 4096;
const MAX_LIFETIME_S = 24.5 * 3600;
const REQUIRED_CLAIMS = ['iss', 'sub', 'aud', 'jti', 'iat', 'nbf', 'exp'];
const KEY_HEADERS = ['jwk', 'jku', 'x5c', 'x5u'];

const UUID = /^[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}$/i;

/** Accepts the token_v2 JWTs that operators sign with a key in an authorized_keys file. */
export async function operatorIntrospector(file: string, audience: string): Promise<LocalIntrospector> {
  const keys = await parseAuthorizedKeys(await readFile(file, 'utf8'), file);

  function keyOf(token: string): AuthorizedKey | undefined {
    try {
      const { kid = '' } = decodeProtectedHeader(token);
      return keys.find(({ fingerprints }) => fingerprints.includes(kid));
    } catch {
      return undefined;
    }
  }

  return {
    recognises: (token) => keyOf(token) !== undefined,
    introspect: async (token) => {
      const key = keyOf(token);
      return key ? verify(token, key, audience) : { rejected: 'The token names no authorized key' };
    },
  };
}

async function verify(token: string, { key, user }: AuthorizedKey, audience: string): Promise<Verdict> {
  const rejection = (fault: string) => ({ rejected: `The token under the key of operator ${user} fails: ${fault}` });
  if (token.length > MAX_LENGTH) return rejection(`it has more than ${MAX_LENGTH} characters`);
  try {
    const options = { algorithms: algorithmsFor(key), issuer: user, audience, requiredClaims: REQUIRED_CLAIMS };
    const { payload, protectedHeader } = await jwtVerify(token, key, options);
    const fault = KEY_HEADERS.some((name) => name in protectedHeader) ? 'its header holds a key' : faultIn(payload);
    if (fault !== undefined) return rejection(fault);
    const principal = principalFor({ role: 'admin' }, `urn:careledger:operator:${encodeURIComponent(user)}`);
    return { principal: { ...principal, name: user }, expires: (payload.exp ?? 0) * 1000 };
  } catch (error) {
    if (error instanceof errors.JOSEError) return rejection(error.message);
    throw error;
  }
}

function faultIn({ sub, jti, iat = 0, nbf = 0, exp = 0 }: JWTPayload): string | undefined {
  if (typeof sub !== 'string' || sub === '') return 'sub is empty';
  if (typeof jti !== 'string' || !UUID.test(jti)) return 'jti is not a UUID';
  if (iat > nbf) return 'iat is after nbf';
  if (exp - iat > MAX_LIFETIME_S) return 'it lasts more than 24.5 hours';
  return undefined;
}
