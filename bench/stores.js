import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { findMongod, startMongod } from '../test/support/mongod.js';

/** Gives `use` an empty store of each kind, as `{ name, data, url }`, and removes them afterwards. */
export async function withStores(only, use) {
  const folder = mkdtempSync(join(tmpdir(), 'careledger-bench-'));
  const stores = only === 'mongodb' ? [] : [{ name: 'SQLite', data: join(folder, 'sqlite') }];
  if (only !== 'sqlite' && !findMongod()) console.log('MongoDB is skipped: no mongod on PATH or in $MONGOD');
  const mongod = only !== 'sqlite' && findMongod() ? await startMongod({ cacheGigabytes: 2 }) : undefined;
  if (mongod) stores.push({ name: 'MongoDB', data: join(folder, 'mongodb'), url: `${mongod.url}/bench` });
  try {
    await use(stores);
  } finally {
    await mongod?.remove();
    rmSync(folder, { recursive: true, force: true });
  }
}
