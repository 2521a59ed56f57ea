import { createHash, createPublicKey, type JsonWebKey, type KeyObject } from 'node:crypto';
import { calculateJwkThumbprint } from 'jose';

export interface AuthorizedKey {
  user: string;
  key: KeyObject;
  /** Either may be a token's `kid`: OpenSSH's fingerprint, and the thumbprint of RFC 7638. */
  fingerprints: string[];
}

const LINE = /(?:^|\s)(ssh-ed25519|ssh-rsa|ecdsa-sha2-nistp(?:256|384|521))\s+([A-Za-z0-9+/]+=*)\s+(\S.*)$/;

const CURVE_ALGORITHMS = new Map([
  ['prime256v1', ['ES256']],
  ['secp384r1', ['ES384']],
  ['secp521r1', ['ES512']],
]);

/** The algorithms that token_v2 allows with a key. None for a weak one. */
export function algorithmsFor({ asymmetricKeyType, asymmetricKeyDetails = {} }: KeyObject): string[] {
  const { modulusLength = 0, namedCurve = '' } = asymmetricKeyDetails;
  if (asymmetricKeyType === 'ed25519') return ['EdDSA'];
  if (asymmetricKeyType === 'rsa') return modulusLength >= 2048 ? ['PS512', 'RS512'] : [];
  return CURVE_ALGORITHMS.get(namedCurve) ?? [];
}

/** Where a Nuts node skips a line with a warning, this stops the start: a key that silently does nothing helps nobody. */
export async function parseAuthorizedKeys(text: string, file: string): Promise<AuthorizedKey[]> {
  const keys: AuthorizedKey[] = [];
  for (const [position, whole] of text.split('\n').entries()) {
    const line = whole.replace(/#.*/s, '').trim();
    if (line === '') continue;
    const key = await parseLine(line);
    if (!key) {
      const expected = 'an Ed25519, ECDSA or RSA (2048 bits or more) public key followed by a user name';
      throw new Error(`${file}, line ${position + 1}: expected ${expected}`);
    }
    keys.push(key);
  }
  return keys;
}

async function parseLine(line: string): Promise<AuthorizedKey | undefined> {
  const [, type, encoded, user] = LINE.exec(line) ?? [];
  if (type === undefined || encoded === undefined || user === undefined) return undefined;
  const blob = Buffer.from(encoded, 'base64');
  const key = publicKeyIn(blob, type);
  if (!key || algorithmsFor(key).length === 0) return undefined;
  const ssh = `SHA256:${createHash('sha256').update(blob).digest('base64').replace(/=+$/, '')}`;
  return { user, key, fingerprints: [ssh, await calculateJwkThumbprint(key)] };
}

function publicKeyIn(blob: Buffer, type: string): KeyObject | undefined {
  try {
    const [name, ...parts] = wireParts(blob);
    return name?.toString() === type ? createPublicKey({ key: toJwk(type, parts), format: 'jwk' }) : undefined;
  } catch {
    return undefined;
  }
}

/** https://www.rfc-editor.org/rfc/rfc4251#section-5: each part follows its length. */
function* wireParts(blob: Buffer): Generator<Buffer> {
  for (let start = 0; start < blob.length;) {
    const end = start + 4 + blob.readUInt32BE(start);
    yield blob.subarray(start + 4, end);
    start = end;
  }
}

function toJwk(type: string, [first = Buffer.of(), second = Buffer.of()]: Buffer[]): JsonWebKey {
  const encode = (bytes: Buffer) => bytes.toString('base64url');
  if (type === 'ssh-ed25519') return { kty: 'OKP', crv: 'Ed25519', x: encode(first) };
  if (type === 'ssh-rsa') return { kty: 'RSA', e: encode(first), n: encode(second) };
  // An uncompressed point: 0x04, then X, then Y.
  const middle = (second.length + 1) / 2;
  const [x, y] = [second.subarray(1, middle), second.subarray(middle)].map(encode);
  return { kty: 'EC', crv: `P-${type.slice(-3)}`, x, y };
}
