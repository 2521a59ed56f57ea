import { existsSync } from 'node:fs';
import type { Settings } from '../settings/schema.js';
import { embeddedFile } from '../store/embedded.js';
import type { StoreSettings } from '../store/open.js';

/** For commands that would otherwise make an empty store out of a mistyped folder, and report that all is well. */
export async function existingStoreOf({ data, store }: Settings): Promise<StoreSettings> {
  const { EMBEDDED } = await import('../settings/schema.js');
  if (store !== EMBEDDED) return { data, url: store };
  if (!existsSync(embeddedFile(data))) throw new Error(`There is no store in ${data}; name its folder with --data`);
  return { data };
}
