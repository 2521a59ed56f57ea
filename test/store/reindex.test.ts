import { randomUUID } from 'node:crypto';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, inject, test } from 'vitest';
import { loadDefinitions } from '../../src/definitions/load.js';
import { SearchParameters } from '../../src/search/parameters.js';
import { BASE, parameters } from '../search/fixtures.js';
import { stores } from '../support/stores.js';
import { find, open, patient, save } from './fixtures.js';

const PATIENTS = 450;

async function withPet(expression) {
  const file = join(inject('scratch'), `${randomUUID()}.json`);
  const about = { url: 'http://example.org/pet', name: 'Pet', status: 'active', description: 'A pet' };
  writeFileSync(
    file,
    JSON.stringify({
      resourceType: 'SearchParameter',
      ...about,
      code: 'pet',
      base: ['Patient'],
      type: 'token',
      expression,
    }),
  );
  return new SearchParameters(await loadDefinitions({ igs: [file] }), BASE);
}

const by = await withPet("Patient.extension('urn:pet')");
const owner = (n, pet, options) =>
  patient(`${n}`, { extension: [{ url: 'urn:pet', valueCode: pet }], active: true }, options);
const ignore = () => undefined;

describe.each(stores)('$name', ({ fresh }) => {
  async function filled() {
    const settings = fresh();
    const store = await open(settings);
    await (
      await store.reindex(parameters, ignore)
    ).finished;
    await save(store, ...Array.from({ length: PATIENTS }, (_, n) => owner(n, n % 200 === 0 ? 'cat' : 'dog')));
    await save(store, owner(400, 'dog', { number: 2 }));
    return settings;
  }

  async function runToEnd(settings, wanted) {
    const [store, reports] = [await open(settings), []];
    await (
      await store.reindex(wanted, (progress) => reports.push(progress))
    ).finished;
    return { store, last: reports.at(-1) };
  }

  test('a new parameter is refused until it is whole, while other searches and writes go on', async () => {
    const store = await open(await filled());
    const { finished } = await store.reindex(by, ignore);
    const urls = ['Patient?pet=cat', 'Patient?_sort=pet', 'Task?patient.pet:text=cat'];
    const refusals = await Promise.all(urls.map((url) => find(store, url, { by }).catch((error) => error)));
    for (const refusal of refusals) expect(refusal).toMatchObject({ status: 503, headers: { 'Retry-After': '2' } });
    expect(await find(store, 'Patient?active=true&_id=1')).toEqual(['1']);
    await save(store, owner(0, 'dog', { number: 2, by }), owner(1, 'cat', { number: 2, by }));
    await finished;
    expect(await find(store, 'Patient?pet=cat', { by })).toEqual(['1', '200']);
  });

  test('an interrupted run goes on where it stopped, and a finished one is not repeated', async () => {
    const settings = await filled();
    const first = await open(settings);
    await (
      await first.reindex(by, () => void first.close())
    ).finished;

    const { store, last } = await runToEnd(settings, by);
    expect(last).toEqual({ type: 'Patient', versions: PATIENTS + 1 - 200, done: true });
    expect(await find(store, 'Patient?pet=cat', { by })).toEqual(['200', '0']);
    expect((await runToEnd(settings, by)).last).toBeUndefined();
  });

  test('a change that was begun and then undone is mended', async () => {
    const settings = await filled();
    await runToEnd(settings, by);
    const changed = await open(settings);
    await (
      await changed.reindex(await withPet('Patient.active'), () => void changed.close())
    ).finished;

    const { store } = await runToEnd(settings, by);
    expect(await find(store, 'Patient?pet=dog', { by, count: 1000 })).toHaveLength(PATIENTS - 2);
  });

  test('an expression that fails names the resource, and its parameter stays refused', async () => {
    const [store, broken] = [await open(await filled()), await withPet('Patient.name.where(')];
    await expect((await store.reindex(broken, ignore)).finished).rejects.toThrow(/Patient\/400.*"pet"/);
    await expect(find(store, 'Patient?pet=cat', { by: broken })).rejects.toMatchObject({ status: 503 });
  });
});
