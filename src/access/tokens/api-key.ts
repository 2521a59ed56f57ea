import { createPrivateKey, createPublicKey, randomUUID, type KeyObject } from 'node:crypto';
import { readFile } from 'node:fs/promises';
import { calculateJwkThumbprint, SignJWT } from 'jose';
import type { ApiKeySettings } from '../settings.js';
import { algorithmsFor } from './authorized-keys.js';

const LIFETIME_S = 600;

/** A node allows no clock skew, so a token starts this much early and is replaced this much before it ends. */
const MARGIN_S = 60;

/** Makes the JWTs that a Nuts node with `http.internal.auth.type: token_v2` wants. */
export async function apiTokenMinter({ file, user, audience }: ApiKeySettings): Promise<() => Promise<string>> {
  const key = await readKey(file);
  const [alg] = algorithmsFor(key);
  if (alg === undefined) throw new Error(`apiKey.file ${file}: a Nuts node needs Ed25519, ECDSA or RSA of 2048 bits`);
  const kid = await calculateJwkThumbprint(createPublicKey(key));
  let current: { token: Promise<string>; renewAt: number } | undefined;

  return () => {
    const now = Math.floor(Date.now() / 1000);
    if (!current || now >= current.renewAt) {
      const start = now - MARGIN_S;
      const exp = now + LIFETIME_S;
      const claims = { iss: user, sub: 'careledger', aud: audience, jti: randomUUID(), iat: start, nbf: start, exp };
      current = { token: new SignJWT(claims).setProtectedHeader({ alg, kid }).sign(key), renewAt: exp - MARGIN_S };
    }
    return current.token;
  };
}

async function readKey(file: string): Promise<KeyObject> {
  try {
    return createPrivateKey(await readFile(file));
  } catch (cause) {
    const fix = `make one with "openssl ecparam -name prime256v1 -genkey -noout -out ${file}"`;
    throw new Error(`apiKey.file ${file} is not a readable, unencrypted PEM private key; ${fix}`, { cause });
  }
}
