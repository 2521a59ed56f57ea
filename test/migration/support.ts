import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { onTestFinished, vi } from 'vitest';
import { importAll } from '../../src/cli/import/run.js';
import { checkSettings } from '../../src/settings/check.js';
import { startServer } from '../support/server.js';
import { sqlite } from '../support/stores.js';

export const day = (n) => `2020-01-${String(n).padStart(2, '0')}T10:00:00.000+01:00`;

/** A resource as another server would give it, written on the day of its version number. */
export const versioned = (resource, id, number) => ({
  ...resource,
  id,
  meta: { ...resource.meta, versionId: String(number), lastUpdated: day(number) },
});

const textOf = (record) => (typeof record === 'string' ? record : JSON.stringify(record));

/** A new file with a line for each record. */
export function fileOf(records, name = 'records.ndjson') {
  const file = join(sqlite.fresh().data, name);
  mkdirSync(dirname(file), { recursive: true });
  writeFileSync(file, records.map(textOf).join('\n'));
  return file;
}

/** Runs an import in this process, which spares loading the definitions each time. */
export async function importInto({ data, url }, sources, flags = {}, settings = {}) {
  const printed = vi.spyOn(console, 'log').mockImplementation(() => undefined);
  const logged = vi.spyOn(console, 'error').mockImplementation(() => undefined);
  try {
    const all = checkSettings({ data, ...(url && { store: url }), ...settings });
    const code = await importAll([sources].flat(), { pageSize: 200, ...flags }, all);
    const report = printed.mock.calls.join('\n');
    const file = /^Mend (\S+) /m.exec(report)?.[1];
    const rules = Object.fromEntries([...report.matchAll(/^(\S+): (\d+) record/gm)].map(([, rule, n]) => [rule, +n]));
    const refused = file ? readFileSync(file, 'utf8').trimEnd().split('\n') : [];
    return { code, report, rules, refused };
  } finally {
    printed.mockRestore();
    logged.mockRestore();
  }
}

/** A server that ends with the test. */
export async function serving(place, settings = {}) {
  const server = await startServer(place, settings);
  onTestFinished(() => server.close());
  return server;
}

export const numbersOf = async (client, reference) =>
  (await client.find(`/${reference}/_history`)).map(({ meta }) => +meta.versionId);
