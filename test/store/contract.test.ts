import { describe, expect, test, vi } from 'vitest';
import { parseFilter } from '../../src/search/parse.js';
import { EVERYTHING, NOTHING } from '../../src/search/query.js';
import { Conflict, StoreUnavailable } from '../../src/store/errors.js';
import { everything, parameters, parse } from '../search/fixtures.js';
import { stores } from '../support/stores.js';
import { allPages, find, open, patient, save, START, write } from './fixtures.js';

const key = (id, type = 'Patient') => ({ type, id });
const event = (id, content = {}) =>
  write({ resourceType: 'AuditEvent', id, recorded: '2024-01-01T00:00:00Z', ...content });
const outcomes = async (commits) => (await Promise.allSettled(commits)).map(({ reason }) => reason?.name ?? 'stored');

describe.each(stores)('$name', ({ fresh }) => {
  describe('commits', () => {
    test('keep every version as it was given, across a restart', async () => {
      const settings = fresh();
      const [first, second] = [patient('a', { gender: 'male' }), patient('a', { gender: 'other' }, { number: 2 })];
      Object.assign(second.version, { text: '{"n":1.50,"s":"😀"}', patients: ['a', 'b'] });
      const before = await open(settings);
      await save(before, first);
      await Promise.all([save(before, second), before.close()]);
      await expect(before.current(key('a'))).rejects.toThrow(StoreUnavailable);

      const store = await open(settings);
      expect(await store.current(key('a'))).toEqual(second.version);
      expect(await store.version({ ...key('a'), number: 1 })).toEqual(first.version);
      expect(await store.version({ ...key('a'), number: 3 })).toBeUndefined();
      expect(await store.current(key('a', 'Task'))).toBeUndefined();
      expect([await find(store, 'Patient?gender=male'), await find(store, 'Patient?gender=other')]).toEqual([
        [],
        ['a'],
      ]);
    });

    test('that conflict fail alone, and leave nothing behind', async () => {
      const store = await open(fresh());
      await save(store, patient('taken'), event('taken'));
      const commits = [[patient('a')], [patient('b'), patient('taken'), event('e')], [patient('a')], [patient('c')]];
      expect(await outcomes(commits.map((writes) => save(store, ...writes)))).toEqual([
        'stored',
        'Conflict',
        'Conflict',
        'stored',
      ]);
      expect(await outcomes(['x', 'taken', 'y'].map((id) => save(store, event(id))))).toEqual([
        'stored',
        'Conflict',
        'stored',
      ]);
      expect(await find(store, 'Patient')).toEqual(['c', 'a', 'taken']);
      expect(await find(store, 'AuditEvent')).toEqual(['y', 'x', 'taken']);
    });

    test('may skip version numbers, as an import does, but not go back', async () => {
      const store = await open(fresh());
      await save(store, patient('a', {}, { number: 2 }), patient('a', {}, { number: 5 }));
      await expect(save(store, patient('a', {}, { number: 3 }))).rejects.toThrow(Conflict);
      expect(await store.current(key('a'))).toMatchObject({ number: 5 });
    });

    test('of two stores on one database lose no update', async () => {
      const settings = fresh();
      const both = await Promise.all([open(settings), open(settings)]);
      await save(both[0], patient('a', { multipleBirthInteger: 0 }));
      async function increment(store) {
        const { number, text } = await store.current(key('a'));
        const next = patient(
          'a',
          { multipleBirthInteger: JSON.parse(text).multipleBirthInteger + 1 },
          { number: number + 1 },
        );
        return save(store, next).catch((error) =>
          error instanceof Conflict ? increment(store) : Promise.reject(error),
        );
      }
      await Promise.all(Array.from({ length: 20 }, (_, n) => increment(both[n % 2])));
      expect(JSON.parse((await both[1].current(key('a'))).text).multipleBirthInteger).toBe(20);
    });

    test('under one guard admit one writer, whichever store it uses', async () => {
      const settings = fresh();
      const both = [await open(settings), await open(settings)];
      for (const round of ['a', 'b']) {
        const guards = await Promise.all([0, 1, 0, 1].map((n) => both[n].guard('Patient?identifier=1')));
        const commits = guards.map((guard, n) =>
          both[n % 2].commit({ writes: [patient(round + n)], guards: [guard, guard] }),
        );
        expect((await outcomes(commits)).sort()).toEqual(['Conflict', 'Conflict', 'Conflict', 'stored']);
      }
      expect(await find(both[0], 'Patient')).toHaveLength(2);
    });

    test('take a version up to the limit, and refuse a larger one alone', async () => {
      const store = await open(fresh());
      const binary = (id, bytes, number) => write({ resourceType: 'Binary', id, data: 'A'.repeat(bytes) }, { number });
      const most = 16 * 1024 * 1024 - 5000;
      expect(await outcomes([save(store, binary('a', most + 2000, 1)), save(store, binary('b', most, 2))])).toEqual([
        'Refusal',
        'stored',
      ]);
      expect((await store.current(key('b', 'Binary'))).text.length).toBeGreaterThan(most);
    });

    test('of large versions can be paged through, as long as a page fits in memory', async () => {
      const store = await open(fresh());
      for (const id of 'abcde') await save(store, write({ resourceType: 'Binary', id, data: 'A'.repeat(14_000_000) }));
      await expect(find(store, 'Binary')).rejects.toThrow('_count=4');
      await expect(store.history({ visible: everything }, { count: 5 })).rejects.toThrow('_count=4');
      expect(await find(store, 'Binary?_id=a,b', { count: 1 })).toEqual(['b', 'a']);
    });

    test('index very long values and very many', async () => {
      const store = await open(fresh());
      const long = 'x'.repeat(100_000);
      const member = Array.from({ length: 10_000 }, (_, n) => ({ entity: { reference: `Patient/${n}` } }));
      await save(
        store,
        ...['a', 'b'].map((id) => patient(id, { identifier: [{ value: long + id }] })),
        write({ resourceType: 'Group', id: 'g', member }),
      );
      expect(await find(store, `Patient?identifier=${long}b`)).toEqual(['b']);
      expect(await store.count((await parse(`Patient?identifier=${long.slice(0, 128)}`)).query)).toBe(0);
      expect(await find(store, 'Group?member=Patient/9999')).toEqual(['g']);
    });
  });

  test('a read passes through a filter, joins included', async () => {
    const store = await open(fresh());
    const team = write({ resourceType: 'CareTeam', id: 't', status: 'active', subject: { reference: 'Patient/a' } });
    await save(store, patient('a'), patient('b'), team);
    const filter = parseFilter('Patient', [['_has:CareTeam:patient:status', 'active']], parameters);
    const read = await Promise.all(['a', 'b', 'c', 'a'].map((id) => store.current(key(id), filter)));
    expect(read.map((version) => version?.id)).toEqual(['a', undefined, undefined, 'a']);
  });

  test('history goes by scope, time and what is visible now', async () => {
    const store = await open(fresh());
    const at = (time, number = 1) => ({ time: START + time, number });
    await save(store, patient('a', {}, at(10)), patient('b', { active: true }, at(20)), event('e'));
    await save(store, patient('a', { active: true }, at(30, 2)), write({ resourceType: 'Task', id: 't' }, at(30)));
    await save(store, patient('b', { active: false }, at(40, 2)));
    const history = async (query) => {
      const versions = await allPages((paging) => store.history({ visible: everything, ...query }, paging), 2);
      return versions.map(({ id, number }) => id + number).join(' ');
    };
    const active = parseFilter('Patient', [['active', 'true']], parameters);
    expect(await history({})).toBe('b2 t1 a2 b1 a1');
    expect(await history({ type: 'Patient', since: START + 20 })).toBe('b2 a2 b1');
    expect(await history(key('a'))).toBe('a2 a1');
    expect(await history(key('e', 'AuditEvent'))).toBe('e1');
    expect(await history({ type: 'AuditEvent' })).toBe('e1');
    expect(await history({ at: { start: START + 30, end: START + 40 } })).toBe('t1 a2 b1');
    expect(await history({ ...key('a'), at: { start: START + 29, end: START + 30 } })).toBe('a1');
    expect(await history({ visible: async (type) => (type === 'Patient' ? active : NOTHING) })).toBe('a2 a1');
    expect(await history({ visible: async (type) => (type === 'Task' ? EVERYTHING : NOTHING) })).toBe('t1');
  });

  describe('a search', () => {
    test('finds an event by resource, version and patient, in the order of its own date', async () => {
      const store = await open(fresh());
      const about = (reference, recorded) => ({ recorded, entity: [{ what: { reference } }] });
      await save(
        store,
        event('late', about('Patient/1/_history/2', '2024-03-01T00:00:00Z')),
        event('early', about('Patient/1', '2024-02-01T00:00:00Z')),
      );
      await save(store, event('agent', { agent: [{ who: { reference: 'Patient/1' } }] }));
      expect(await find(store, 'AuditEvent?entity=Patient/1&_sort=-date')).toEqual(['late', 'early']);
      expect(await store.count((await parse('AuditEvent?entity=Patient/1')).query)).toBe(2);
      expect(await find(store, 'AuditEvent?patient=1&_sort=date', { count: 1 })).toEqual(['agent', 'early', 'late']);
      expect(await find(store, 'AuditEvent?patient=1&_sort=_lastUpdated')).toEqual(['late', 'early', 'agent']);
      expect(await find(store, 'AuditEvent?entity=Patient/1/_history/2')).toEqual(['late']);
    });

    test('sorts on several keys, by the foremost value, with the missing last', async () => {
      const store = await open(fresh());
      const born = (id, birthDate, ...families) =>
        patient(id, { birthDate, name: families.map((family) => ({ family })) });
      await save(
        store,
        born('a', '1990', 'de Wit'),
        born('b', '1990', 'Ébert'),
        born('c', '1980', 'Zee', 'Aa'),
        born('d'),
      );
      expect(await find(store, 'Patient?_sort=family', { count: 1 })).toEqual(['c', 'a', 'b', 'd']);
      expect(await find(store, 'Patient?_sort=-family', { count: 1 })).toEqual(['c', 'b', 'a', 'd']);
      expect(await find(store, 'Patient?_sort=-birthdate,family', { count: 3 })).toEqual(['a', 'b', 'c', 'd']);
    });

    test.each(['Patient', 'Patient?_sort=birthdate'])(
      '%s meets each unchanged match once while others are written',
      async (url) => {
        const store = await open(fresh());
        const ids = [...'abcdefg'];
        await save(store, ...ids.map((id) => patient(id, { birthDate: '2000' }, { time: START })));
        const { query } = await parse(url);
        let added = 0;
        const seen = await allPages(async (paging) => {
          await save(store, patient(`new${added++}`, { birthDate: '1990' }));
          return store.search(query, paging);
        }, 2);
        expect(
          seen
            .map(({ id }) => id)
            .filter((id) => ids.includes(id))
            .sort(),
        ).toEqual(ids);
      },
    );

    test('follows joins and lists of keys that are too large to take at once', async () => {
      const store = await open(fresh());
      const numbers = Array.from({ length: 700 }, (_, n) => n);
      const task = (n) =>
        write({
          resourceType: 'Task',
          id: `${n}`,
          for: { reference: `Patient/${n}` },
          status: n % 7 ? 'draft' : 'ready',
        });
      await save(store, ...numbers.map((n) => patient(`${n}`, { active: n < 500 })), ...numbers.map(task));
      const where = (wanted) => numbers.filter(wanted).map(String).reverse();
      expect(await find(store, 'Task?patient.active=true', { count: 150 })).toEqual(where((n) => n < 500));
      expect(await find(store, 'Task?patient.active=true&status=ready')).toEqual(where((n) => n < 500 && n % 7 === 0));
      expect(await find(store, 'Patient?_has:Task:patient:status=draft', { count: 99 })).toEqual(where((n) => n % 7));
      expect(await find(store, `Task?patient=${where((n) => n % 2)}`, { count: 50 })).toEqual(where((n) => n % 2));
    });

    test('that runs out of time is refused rather than cut short', async () => {
      const store = await open(fresh());
      await save(store, ...[...'abcdefgh'].map((id) => patient(id)));
      const { query } = await parse('Patient?name:contains=x');
      const now = Date.now();
      const clock = vi.spyOn(Date, 'now').mockReturnValueOnce(now - 60_000);
      await expect(store.search(query, { count: 1 })).rejects.toMatchObject({ issues: [{ code: 'too-costly' }] });
      clock.mockRestore();
    });
  });

  test('marks and secrets are shared between stores, and marks expire', async () => {
    const settings = fresh();
    const [one, other] = [await open(settings), await open(settings)];
    const soon = Date.now() + 60_000;
    const set = await Promise.all([one, other, one].map(({ marks }) => marks.set('proof', soon)));
    expect(set.sort()).toEqual([false, false, true]);
    await one.marks.set('old', Date.now() - 1);
    expect(await Promise.all(['proof', 'old', 'none'].map((mark) => other.marks.has(mark)))).toEqual([
      true,
      false,
      false,
    ]);
    expect(await other.marks.set('old', soon)).toBe(true);

    const [a, b, c] = await Promise.all([one.secret('cursor'), other.secret('cursor'), one.secret('another')]);
    expect([a.length, Buffer.compare(a, b) === 0, Buffer.compare(a, c) === 0]).toEqual([32, true, false]);
  });
});
