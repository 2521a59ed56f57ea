import { describe, expect, test } from 'vitest';
import { stores } from '../support/stores.js';
import { find, open, patient, save, write } from './fixtures.js';

describe.each(stores)('on $name', ({ fresh }) => {
  test("a commit by another process changes its own types' revisions, and no other", async () => {
    const settings = fresh();
    const [store, other] = [await open(settings), await open(settings)];
    await save(store, patient('a'), write({ resourceType: 'Task', id: 't' }));
    const before = await store.revisions();
    await save(other, patient('a', {}, { number: 2 }));
    const after = await store.revisions();
    expect(after.get('Patient')).not.toBe(before.get('Patient'));
    expect(after.get('Task')).toBe(before.get('Task'));
  });

  test('a search over many ids that is repeated shows what another process wrote meanwhile', async () => {
    const settings = fresh();
    const [store, other] = [await open(settings), await open(settings)];
    const url = `Patient?gender:missing=true&_id=${Array.from({ length: 100 }, (_, n) => `p${n}`)}`;
    await save(store, patient('p1'), patient('p2'));
    expect(await find(store, url)).toEqual(['p2', 'p1']);
    expect(await find(store, url)).toEqual(['p2', 'p1']);
    await save(other, patient('p2', { gender: 'other' }, { number: 2 }), patient('p3'));
    expect(await find(store, url)).toEqual(['p3', 'p1']);
  });
});
