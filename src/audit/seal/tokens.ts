import { createHash, createPublicKey, type KeyObject } from 'node:crypto';
import { EmbeddedJWK, jwtVerify, SignJWT, type JWTPayload } from 'jose';
import type { Batch } from '../../store/batch.js';
import { keyIdOf } from './keyring.js';

// docs/audit.md specifies these formats for those who write a verifier of their own.

const CHECKPOINT = 'careledger-checkpoint+jwt';
const WARRANT = 'careledger-erasure+jwt';

export interface Signed {
  /** The public key that the token carries, and that its signature has been checked with. */
  key: KeyObject;
  keyId: string;
}

/** How long the trail was, and its hash at that length. */
interface Claims {
  sequence: number;
  link: string;
  /** The number of an earlier checkpoint that the signer had seen, and that this trail does not pass through. */
  lost?: number;
}

export interface Checkpoint extends Claims, Signed {
  sealedAt: string;
  token: string;
}

/** The hash of the trail with one more batch. That of an empty trail is the empty text. */
export function linkAfter(previous: string, { time, items }: Batch): string {
  return hashOf(`${previous}\n${time}\n${items}`);
}

export function signCheckpoint(claims: Claims, key: KeyObject): Promise<string> {
  return sign(CHECKPOINT, { ...claims, sealedAt: new Date().toISOString() }, key);
}

/** Undefined unless it is a checkpoint with a good signature. Whose signature is for the caller to judge. */
export async function readCheckpoint(token: string): Promise<Checkpoint | undefined> {
  const { payload: { sequence, link, lost, sealedAt } = {}, signed } = (await open(CHECKPOINT, token)) ?? {};
  if (!signed || typeof sequence !== 'number' || typeof link !== 'string' || typeof sealedAt !== 'string') return;
  return { ...signed, sequence, link, lost: typeof lost === 'number' ? lost : undefined, sealedAt, token };
}

export function signWarrant(items: string, key: KeyObject): Promise<string> {
  return sign(WARRANT, { items: hashOf(items) }, key);
}

/** Who signed for exactly these items, if anyone did. */
export async function readWarrant({ items, warrant = '' }: Batch): Promise<Signed | undefined> {
  const opened = await open(WARRANT, warrant);
  return opened?.payload.items === hashOf(items) ? opened.signed : undefined;
}

function sign(typ: string, payload: JWTPayload, key: KeyObject): Promise<string> {
  const { kty, crv, x } = key.export({ format: 'jwk' });
  return new SignJWT(payload).setProtectedHeader({ alg: 'EdDSA', typ, jwk: { kty, crv, x } }).sign(key);
}

async function open(typ: string, token: string): Promise<{ payload: JWTPayload; signed: Signed } | undefined> {
  const verified = await jwtVerify(token, EmbeddedJWK, { typ, algorithms: ['EdDSA'] }).catch(() => undefined);
  if (!verified) return undefined;
  const { kty, crv, x } = verified.protectedHeader.jwk ?? {};
  const key = createPublicKey({ key: { kty, crv, x }, format: 'jwk' });
  return { payload: verified.payload, signed: { key, keyId: keyIdOf(key) } };
}

function hashOf(text: string): string {
  return createHash('sha256').update(text).digest('base64url');
}
