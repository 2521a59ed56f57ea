import { readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { careledger, flagsFor } from '../support/process.js';
import { observation, patient } from '../support/resources.js';
import { mongodb, sqlite } from '../support/stores.js';
import { fileOf, importInto, serving } from './support.js';

async function exported(place) {
  const folder = sqlite.fresh().data;
  expect(await careledger(['export', folder, ...flagsFor(place)])).toMatchObject({ code: 0 });
  return folder;
}

async function installation() {
  const place = sqlite.fresh();
  const { system } = await serving(place);
  for (const family of ['Ébert', 'Line\u2028break']) await system.save(patient({ id: 'a', name: [{ family }] }));
  await system.put(
    '/Observation/o',
    JSON.stringify(observation({ id: 'o' })).replace(/}$/, ',"valueQuantity":{"value":1.50}}'),
  );
  return exported(place);
}

const textOf = (folder, type) => readFileSync(join(folder, 'resources', `${type}.ndjson`), 'utf8');

test('an installation moves to the other store and back byte for byte, with a trail that verifies', async () => {
  const first = await installation();
  const [there, back] = [(mongodb ?? sqlite).fresh(), sqlite.fresh()];
  expect((await importInto(there, first)).report).toBe('3 versions and 4 AuditEvents imported');
  expect((await importInto(there, first)).report).toContain('already');
  await importInto(back, await exported(there));

  const last = await exported(back);
  for (const type of ['Patient', 'Observation']) expect(textOf(last, type)).toBe(textOf(first, type));
  expect(textOf(last, 'AuditEvent').startsWith(textOf(first, 'AuditEvent'))).toBe(true);
  expect(await careledger(['audit', 'verify', ...flagsFor(back)])).toMatchObject({ code: 0 });
  expect(await (await serving(there)).system.find('/Patient?family=line')).toHaveLength(1);
}, 120_000);

test('an export is refused by a store in use, and when it was changed or did not finish', async () => {
  const folder = await installation();
  const [used, empty] = [sqlite.fresh(), sqlite.fresh()];
  await importInto(used, fileOf([patient()]));
  await expect(importInto(used, folder)).rejects.toThrow('needs an empty store');
  expect((await importInto(used, join(folder, 'resources'))).report).toBe('7 versions imported');

  const trail = join(folder, 'careledger.trail');
  const intact = readFileSync(trail, 'utf8');
  for (const changed of [intact.replace('1.50', '1.51'), intact.replace(/^\{"version".*1\.50.*\n/m, '')]) {
    writeFileSync(trail, changed);
    await expect(importInto(empty, folder)).rejects.toThrow('Observation/o');
  }
  rmSync(join(folder, 'checkpoint.jwt'));
  await expect(importInto(empty, folder)).rejects.toThrow('did not finish');
  expect(await (await serving(empty)).system.find('/Patient')).toEqual([]);
});

test('a mistyped data folder is not exported as an empty installation', async () => {
  const { code, stderr } = await careledger(['export', sqlite.fresh().data, ...flagsFor(sqlite.fresh())]);
  expect([code, stderr]).toEqual([2, expect.stringContaining('There is no store')]);
});
