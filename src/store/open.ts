import type { Database } from './database.js';
import { Ledger } from './ledger.js';
import type { Store } from './store.js';

export interface StoreSettings {
  /** The folder of the embedded store. */
  data: string;
  /** A MongoDB connection string. Without it the store is embedded. */
  url?: string;
}

export async function openStore(settings: StoreSettings): Promise<Store> {
  return Ledger.open(await openDatabase(settings));
}

/** Loads only the driver that it needs. */
export async function openDatabase({ data, url }: StoreSettings): Promise<Database> {
  if (url === undefined) return (await import('./sqlite/open.js')).openSqlite(data);
  return (await import('./mongodb/open.js')).openMongo(url);
}
