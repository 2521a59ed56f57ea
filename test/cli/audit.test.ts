import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, onTestFinished, test } from 'vitest';
import { rawOf } from '../audit/raw.js';
import { careledger, flagsFor } from '../support/process.js';
import { observation, patient, ref } from '../support/resources.js';
import { startServer } from '../support/server.js';
import { sqlite, stores } from '../support/stores.js';

const run = (place, ...args) => careledger([...args, ...flagsFor(place)]);

async function serve(place) {
  const server = await startServer(place);
  onTestFinished(() => server.close());
  return server;
}

test('audit verify exits 0 when intact, 1 when not, and 2 when there is no store', async () => {
  const place = sqlite.fresh();
  expect(await run(place, 'audit', 'verify')).toMatchObject({ code: 2, stderr: expect.stringMatching(/no store/) });
  const { system, auditor } = await serve(place);
  await system.save(patient({ id: 'p' }));
  await expect.poll(async () => (await auditor.get('/AuditEvent/$checkpoint')).body.parameter).toHaveLength(4);

  const flags = [];
  for (const name of ['key', 'checkpoint']) {
    writeFileSync(join(place.data, name), (await run(place, 'audit', name)).stdout);
    flags.push(`--${name}`, join(place.data, name));
  }
  expect(await run(place, 'audit', 'verify', ...flags)).toMatchObject({
    code: 0,
    stdout: expect.stringMatching(/is intact/),
  });
  await rawOf(place).remove('versions');
  expect(await run(place, 'audit', 'verify')).toMatchObject({
    code: 1,
    stdout: expect.stringMatching(/Patient\/p\/_history\/1/),
  });
});

test('a backup made while serving restores with its keys and a trail that verifies, and over nothing', async () => {
  const [place, copy, { data: folder }] = [sqlite.fresh(), sqlite.fresh(), sqlite.fresh()];
  const { system } = await serve(place);
  await system.save(patient({ id: 'p' }));
  let copying = true;
  const writing = (async () => {
    while (copying) await system.save(patient());
  })();
  const { code } = await run(place, 'backup', folder);
  copying = false;
  await writing;
  expect(code).toBe(0);

  expect(await run(place, 'restore', folder)).toMatchObject({
    code: 2,
    stderr: expect.stringMatching(/exists already/),
  });
  mkdirSync(copy.data);
  expect(await run(copy, 'restore', folder)).toMatchObject({
    code: 0,
    stdout: expect.stringMatching(/is intact/),
    stderr: '',
  });
  const restored = await serve(copy);
  await restored.anonymous.get('/Patient/p').auth(system.token, { type: 'bearer' }).expect(200);
});

describe.each(stores)('on $name', ({ fresh }) => {
  test('rebuild gives the same search results after the derived data was damaged', async () => {
    const place = fresh();
    const searches = [
      '/Patient?name=new',
      '/Patient?name=old',
      '/Observation?subject.name=new',
      '/AuditEvent?patient=p&action=U',
    ];
    const before = await startServer(place);
    for (const family of ['Old', 'New']) await before.system.save(patient({ id: 'p', name: [{ family }] }));
    await before.system.save(observation({ subject: ref(patient({ id: 'p' })) }));
    const expected = await Promise.all(searches.map(before.system.find));
    await before.close();
    expect(expected.map(({ length }) => length)).toEqual([1, 0, 1, 2]);

    const raw = rawOf(place);
    await raw.remove('current', { type: 'Observation' });
    await raw.update('current', {}, { number: 9, values: 'damaged' });
    await raw.update('audit', {}, { values: 'damaged' });
    await raw.remove('audit_keys');
    expect(await run(place, 'rebuild')).toMatchObject({
      code: 0,
      stdout: expect.stringMatching(/Patient: 2 versions/),
    });

    const { system } = await serve(place);
    expect(await Promise.all(searches.map(system.find))).toEqual(expected);
    expect((await system.get('/AuditEvent/$verify')).body.parameter[0]).toEqual({ name: 'intact', valueBoolean: true });
  });
});
