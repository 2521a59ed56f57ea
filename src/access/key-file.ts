import { createPrivateKey, generateKeyPairSync, randomUUID, type KeyObject } from 'node:crypto';
import { existsSync, readFileSync } from 'node:fs';
import { link, mkdir, rm, writeFile } from 'node:fs/promises';
import { dirname, join } from 'node:path';

/** The Ed25519 key `keys/NAME.pem` in the data folder. Processes that make it at the same time all get the same one. */
export async function signingKey(data: string, name: string): Promise<KeyObject> {
  const file = join(data, 'keys', `${name}.pem`);
  if (!existsSync(file)) await generate(file);
  try {
    return createPrivateKey(readFileSync(file));
  } catch (cause) {
    throw new Error(`${file} is not a readable private key; restore it from a backup`, { cause });
  }
}

async function generate(file: string): Promise<void> {
  const pem = generateKeyPairSync('ed25519').privateKey.export({ type: 'pkcs8', format: 'pem' });
  const draft = `${file}.${randomUUID()}`;
  await mkdir(dirname(file), { recursive: true, mode: 0o700 });
  await writeFile(draft, pem, { mode: 0o600, flush: true });
  try {
    // Unlike a rename, a link never replaces the key of a process that came first.
    await link(draft, file);
  } catch (error) {
    if (!existsSync(file)) throw error;
  } finally {
    await rm(draft);
  }
}
