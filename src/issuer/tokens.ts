import { createPublicKey, randomUUID } from 'node:crypto';
import { calculateJwkThumbprint, errors, jwtVerify, SignJWT } from 'jose';
import { signingKey } from '../access/key-file.js';
import { principalFor, type Holder } from '../access/principal.js';
import { milliseconds } from '../fhir/duration.js';

/** The client of tokens that were made from the data folder, not asked for at /oauth2/token. */
export const COMMAND_LINE = 'urn:careledger:cli';

/** A working day and then some. */
const DEFAULT_LIFETIME = '12h';

export interface TokenOrder extends Holder {
  client?: string;
  scopes?: string[];
  lifetime?: string;
  /** The thumbprint of a DPoP key. */
  boundTo?: string;
}

export interface TokenClaims extends Holder {
  jti: string;
  iat: number;
  exp: number;
  client_id: string;
  scope?: string;
  cnf?: { jkt: string };
}

export interface Tokens {
  mint(order: TokenOrder): Promise<string>;
  /** Whether the token claims to be one of these. */
  recognises(token: string): boolean;
  /** The claims of a genuine token that has not expired. */
  verify(token: string): Promise<TokenClaims | undefined>;
}

/** The built-in issuer's tokens. They name no URL: the key in the data folder is all that ties them to a server. */
export async function openTokens(data: string): Promise<Tokens> {
  const privateKey = await signingKey(data, 'issuer');
  const publicKey = createPublicKey(privateKey);
  const header = { alg: 'EdDSA', kid: await calculateJwkThumbprint(publicKey) };
  const prefix = `${Buffer.from(JSON.stringify(header)).toString('base64url')}.`;

  return {
    async mint({ role, user, client = COMMAND_LINE, scopes = [], lifetime = DEFAULT_LIFETIME, boundTo }) {
      const now = Date.now();
      const claims: TokenClaims = {
        jti: randomUUID(),
        iat: Math.floor(now / 1000),
        exp: Math.floor((now + milliseconds(lifetime)) / 1000),
        client_id: client,
        role: principalFor({ role, user }, client).role,
        user,
        scope: scopes.length > 0 ? scopes.join(' ') : undefined,
        cnf: boundTo === undefined ? undefined : { jkt: boundTo },
      };
      return new SignJWT({ ...claims }).setProtectedHeader(header).sign(privateKey);
    },

    recognises: (token) => token.startsWith(prefix),

    async verify(token) {
      // Base64 has several spellings of one signature. Only the one that was issued counts.
      const signature = token.slice(token.lastIndexOf('.') + 1);
      if (Buffer.from(signature, 'base64url').toString('base64url') !== signature) return undefined;
      try {
        return (await jwtVerify<TokenClaims>(token, publicKey, { algorithms: [header.alg] })).payload;
      } catch (error) {
        if (error instanceof errors.JOSEError) return undefined;
        throw error;
      }
    },
  };
}
