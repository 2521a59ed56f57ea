import { existsSync } from 'node:fs';
import type { Settings } from '../settings/schema.js';
import { embeddedFile } from '../store/embedded.js';
import type { StoreSettings } from '../store/open.js';

/** For commands that would otherwise make an empty store out of a mistyped folder, and report that all is well. */
export function checkExists({ data, url }: StoreSettings): void {
  if (url !== undefined || existsSync(embeddedFile(data))) return;
  throw new Error(`There is no store in ${data}; name its folder with --data`);
}

export async function embeddedFolderOf(settings: Settings): Promise<string> {
  const { placeOf } = await import('../settings/place.js');
  const { data, url } = placeOf(settings);
  if (url === undefined) return data;
  throw new Error(`This is for the embedded store. Use MongoDB's own tools, and copy ${data}; see docs/operations.md`);
}
