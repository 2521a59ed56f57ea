import type { StoreSettings } from '../store/open.js';
import { EMBEDDED, type Settings } from './schema.js';

/** Where these settings keep their data. */
export function placeOf({ data, store }: Settings): StoreSettings {
  return { data, url: store === EMBEDDED ? undefined : store };
}
