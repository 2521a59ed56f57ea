import { existsSync } from 'node:fs';
import { copyFile, mkdir, open, readdir, rename, rm } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { embeddedFile } from './embedded.js';

// A backup is laid out like a data folder. Its database comes last, so a folder that has one is complete.

/** Copies the embedded store and the keys of a data folder, whether or not it is being served. */
export async function backUp(data: string, folder: string): Promise<void> {
  if (existsSync(folder) && (await readdir(folder)).length > 0)
    throw new Error(`${folder} is not empty; name a new folder`);
  const { snapshot } = await import('./sqlite/snapshot.js');
  await mkdir(folder, { recursive: true, mode: 0o700 });
  // In this order, the copy has the trail that its checkpoint tells of, and the keys that signed it.
  await copyAll(data, folder, await filesIn(data, 'checkpoints'));
  snapshot(embeddedFile(data), draftIn(folder));
  await copyAll(data, folder, await filesIn(data, 'keys'));
  await rename(draftIn(folder), embeddedFile(folder));
}

/** Overwrites nothing. */
export async function restore(folder: string, data: string): Promise<void> {
  if (!existsSync(embeddedFile(folder))) throw new Error(`${folder} is not a complete backup: it has no database`);
  const files = [...(await filesIn(folder, 'checkpoints')), ...(await filesIn(folder, 'keys'))];
  const database = embeddedFile(data);
  const taken = [database, `${database}-wal`, ...files.map((file) => join(data, file))].find(existsSync);
  if (taken !== undefined)
    throw new Error(`${taken} exists already; move ${data} away, or name a new folder with --data`);
  await copyAll(folder, data, files);
  await rm(draftIn(data), { force: true });
  await copyDurably(embeddedFile(folder), draftIn(data));
  await rename(draftIn(data), database);
}

function draftIn(folder: string): string {
  return `${embeddedFile(folder)}.partial`;
}

/** Leaves out the drafts that a running server is writing. */
async function filesIn(root: string, folder: string): Promise<string[]> {
  const names = existsSync(join(root, folder)) ? await readdir(join(root, folder), { recursive: true }) : [];
  return names.filter((name) => /\.(pem|jwt)$/.test(name)).map((name) => join(folder, name));
}

async function copyAll(from: string, to: string, files: readonly string[]): Promise<void> {
  for (const file of files) await copyDurably(join(from, file), join(to, file));
}

async function copyDurably(from: string, to: string): Promise<void> {
  await mkdir(dirname(to), { recursive: true, mode: 0o700 });
  await copyFile(from, to);
  const handle = await open(to);
  try {
    await handle.chmod(0o600);
    await handle.sync();
  } finally {
    await handle.close();
  }
}
