import { createHash, createPublicKey, randomUUID, type KeyObject } from 'node:crypto';
import { existsSync } from 'node:fs';
import { mkdir, readdir, readFile, rename, rm, writeFile } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { signingKey } from '../../access/key-file.js';

const NAME = 'audit';
const PEM = /-----BEGIN PUBLIC KEY-----[^-]+-----END PUBLIC KEY-----/g;

/** A data folder's key for signing the trail, and the public keys that it trusts: its own, past and present, and any added. */
export class Keyring {
  readonly folder: string;

  constructor(private readonly data: string) {
    this.folder = join(data, 'keys', 'trusted');
  }

  /** Read anew each time, so that a running server follows a rotation. */
  async signer(): Promise<KeyObject> {
    const key = await signingKey(this.data, NAME);
    await this.trust(createPublicKey(key));
    return key;
  }

  async trust(key: KeyObject): Promise<void> {
    const file = join(this.folder, `${keyIdOf(key)}.pem`);
    if (!existsSync(file)) await replaceFile(file, pemOf(key));
  }

  async trusted(): Promise<KeyObject[]> {
    const names = existsSync(this.folder) ? await readdir(this.folder) : [];
    return readPublicKeys(names.filter((name) => name.endsWith('.pem')).map((name) => join(this.folder, name)));
  }

  /** Destroys the private key and makes another. The old public key stays, to check what it signed. */
  async rotate(): Promise<KeyObject> {
    await this.signer();
    await rm(join(this.data, 'keys', `${NAME}.pem`));
    return createPublicKey(await this.signer());
  }
}

/** The thumbprint of https://www.rfc-editor.org/rfc/rfc7638 */
export function keyIdOf(key: KeyObject): string {
  const { crv, kty, x } = key.export({ format: 'jwk' });
  return createHash('sha256').update(JSON.stringify({ crv, kty, x })).digest('base64url');
}

export function pemOf(key: KeyObject): string {
  return key.export({ type: 'spki', format: 'pem' }).toString();
}

/** A file may hold several. */
export async function readPublicKeys(files: readonly string[]): Promise<KeyObject[]> {
  const keys = files.map(async (file) => {
    const blocks = (await readFile(file, 'utf8')).match(PEM);
    if (!blocks) throw new Error(`${file} holds no public key in PEM form; "careledger audit key" prints one`);
    return blocks.map((block) => createPublicKey(block));
  });
  return (await Promise.all(keys)).flat();
}

/** Neither a reader nor a crash ever finds the file half written. */
export async function replaceFile(file: string, text: string): Promise<void> {
  const draft = `${file}.${randomUUID()}`;
  await mkdir(dirname(file), { recursive: true, mode: 0o700 });
  await writeFile(draft, text, { flush: true });
  await rename(draft, file);
}
