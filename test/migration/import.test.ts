import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import fc from 'fast-check';
import { describe, expect, test, vi } from 'vitest';
import { Trail } from '../../src/audit/trail.js';
import { auditEvent, observation, patient } from '../support/resources.js';
import { idsOf, useServer } from '../support/server.js';
import { sqlite, stores } from '../support/stores.js';
import { day, fileOf, importInto, numbersOf, serving, versioned } from './support.js';

const linked = (...ids) =>
  patient(ids.length > 0 && { link: ids.map((id) => ({ other: { reference: `Patient/${id}` }, type: 'seealso' })) });
const about = (id, reference) => observation({ id, subject: { reference } });

describe.each(stores)('into $name, while it is served', (store) => {
  const place = store.fresh();
  const server = useServer({ fresh: () => place });
  const run = (records, flags?) => importInto(place, fileOf(records), flags);
  const statusOf = async (path) => (await server.system.get(path)).status;

  test('ids, numbers with gaps, times and digits are kept, in any order, and a second run adds nothing', async () => {
    const weight = JSON.stringify(versioned(about('w', 'Patient/a/_history/2'), 'w', 7)).replace(
      /}$/,
      ',"valueQuantity":{"value":1.50}}',
    );
    const records = [weight, versioned(patient(), 'a', 5), versioned(patient(), 'a', 1), versioned(patient(), 'a', 2)];
    expect(await run(records)).toMatchObject({ code: 0, report: '4 versions imported' });
    expect(await run(records)).toMatchObject({ code: 0, report: '0 versions imported, 4 already stored' });

    expect(await numbersOf(server.system, 'Patient/a')).toEqual([5, 2, 1]);
    const { text, body } = await server.system.get('/Observation/w');
    expect(text).toContain('1.50');
    expect(body.meta).toEqual({ versionId: '7', lastUpdated: day(7) });
    expect(idsOf(await server.system.find('/Observation?subject=a&_lastUpdated=2020-01-07'))).toEqual(['w']);
    expect((await server.system.save(patient({ id: 'a', active: false }))).meta.versionId).toBe('6');
  });

  test('the trail names the import as the writer of each version', async () => {
    await run([patient({ id: 'audited' })]);
    const [event] = await server.auditor.find('/AuditEvent?entity=Patient/audited/_history/1');
    expect(event.agent[0].who.identifier.value).toBe('urn:careledger:import');
  });

  test('records without numbers become versions once, and do not undo a later edit', async () => {
    const records = [patient({ id: 'u', gender: 'male' }), patient({ id: 'u', gender: 'other' }), observation()];
    await run(records);
    await server.system.save(patient({ id: 'u', gender: 'female' }));
    expect((await run(records)).report).toBe('0 versions imported, 3 already stored');
    expect(await numbersOf(server.system, 'Patient/u')).toEqual([3, 2, 1]);
  });

  test('what depends on a refused record waits for it, and the mended file brings in all of them', async () => {
    const bad = { ...linked('ring'), id: 'bad', gender: 'm' };
    const first = await run([about('o', 'Patient/ring'), { ...linked('bad'), id: 'ring' }, bad, '{"resourceType":']);
    expect([first.code, first.rules]).toEqual([1, { 'held-reference': 2, binding: 1, 'json-syntax': 1 }]);
    expect(await statusOf('/Observation/o')).toBe(404);

    const mended = first.refused.map((line) => line.replace('"m"', '"male"').replace(/:$/, ':"Patient"}'));
    expect(await run(mended)).toMatchObject({ code: 0, report: '4 versions imported' });
  });

  test('a run that stops between two commits is finished by the next', async () => {
    const { record } = Trail.prototype;
    const records = Array.from({ length: 501 }, (_, n) => versioned(linked(`r${(n + 1) % 501}`), `r${n}`, 1));
    const commit = vi.spyOn(Trail.prototype, 'record');
    commit.mockImplementationOnce(record).mockRejectedValueOnce(new Error('cut off'));
    await expect(run(records)).rejects.toThrow('cut off');
    commit.mockRestore();
    expect(await run(records)).toMatchObject({ code: 0, report: '1 version imported, 500 already stored' });
  });

  test('a stored version is neither replaced nor given a predecessor', async () => {
    await run([versioned(patient(), 'c', 3), versioned(patient(), 'd', 3)]);
    const clash = [versioned(patient({ active: false }), 'c', 3), versioned(patient(), 'c', 4)];
    const { rules } = await run([...clash, versioned(patient(), 'd', 2)]);
    expect(rules).toEqual({ 'version-conflict': 1, 'held-version': 1, 'version-order': 1 });
    expect(await numbersOf(server.system, 'Patient/c')).toEqual([3]);
  });
});

describe('the rules of an import', () => {
  const place = sqlite.fresh();
  const server = useServer({ fresh: () => place });
  const run = (records, flags?) => importInto(place, fileOf(records), flags);

  test('a refused old version holds its resource back, unless gaps are allowed; a refused newest always does', async () => {
    const broken = patient({ gender: 'm' });
    const records = [versioned(broken, 'old', 1), versioned(patient(), 'old', 2)];
    records.push(versioned(patient(), 'new', 1), versioned(broken, 'new', 2));
    expect((await run(records)).rules).toEqual({ binding: 2, 'held-version': 2 });
    expect((await run(records, { allowGaps: true })).rules).toEqual({ binding: 2, 'held-version': 1 });
    expect(await numbersOf(server.system, 'Patient/old')).toEqual([2]);
    expect((await server.system.get('/Patient/new')).status).toBe(404);
  });

  test('a replaced version may refer to what is gone, and a current one may not', async () => {
    const { rules } = await run([
      versioned(linked('gone'), 'mended', 1),
      versioned(patient(), 'mended', 2),
      versioned(linked('gone'), 'dangling', 1),
    ]);
    expect(rules).toEqual({ 'reference-exists': 1 });
    expect(await numbersOf(server.system, 'Patient/mended')).toEqual([2, 1]);
  });

  test('what is no record, or has a bad id or time, is refused with its line', async () => {
    const dated = (id, lastUpdated) => patient({ id, meta: { lastUpdated } });
    const records = [patient({ id: 'a b' }), { id: 'untyped' }, { resourceType: 'Patent', id: 'x' }];
    const { code, report, refused } = await run([...records, dated('f', '2999-01-01T00:00:00Z'), dated('g', 'today')]);
    expect([code, refused.length]).toEqual([1, 5]);
    for (const line of [1, 2, 3, 4, 5]) expect(report).toContain(`records.ndjson:${line}`);
  });

  test("another server's AuditEvent is kept, cannot be changed, and does not pass for this server's", async () => {
    const { baseUrl } = server;
    const event = auditEvent({
      id: 'theirs',
      meta: { tag: [{ system: 'urn:careledger:origin', code: 'server' }] },
      source: { observer: { identifier: { system: 'urn:ietf:rfc:3986', value: baseUrl } } },
      entity: [{ what: { reference: 'Patient/gone/_history/2' } }],
    });
    expect((await importInto(place, fileOf([event]), {}, { baseUrl })).code).toBe(0);
    const { body } = await server.auditor.get('/AuditEvent/theirs');
    expect(body.meta.tag).toEqual([{ system: 'urn:careledger:import', code: 'imported' }]);
    expect(body.source.observer.identifier).toBeUndefined();
    expect((await run([{ ...event, outcome: '0' }])).rules).toEqual({ immutable: 1 });
  });

  test('a Subscription comes in switched off', async () => {
    const channel = { type: 'rest-hook', endpoint: 'https://example.org/hook' };
    const records = [
      { resourceType: 'Subscription', id: 's', status: 'active', reason: 'r', criteria: 'Task?', channel },
    ];
    await run(records);
    expect((await server.system.get('/Subscription/s')).body.status).toBe('off');
    expect((await run(records)).report).toBe('0 versions imported, 1 already stored');
  });

  test('exactly the records that reach no broken one are accepted, whatever the graph', async () => {
    const node = fc.record({
      links: fc.uniqueArray(fc.nat(7), { maxLength: 2 }),
      broken: fc.nat(5).map((n) => n === 0),
    });
    const graphs = fc.sample(fc.array(node, { minLength: 8, maxLength: 8 }), { seed: 9, numRuns: 60 });
    const reaches = (graph, at, seen = new Set()) =>
      !seen.has(at) && (graph[at].broken || graph[at].links.some((next) => reaches(graph, next, seen.add(at))));
    const nodes = graphs.flatMap((graph, g) =>
      graph.map(({ links, broken }, at) => ({
        lost: reaches(graph, at),
        record: { ...linked(...links.map((to) => `g${g}-${to}`)), id: `g${g}-${at}`, gender: broken ? 'm' : 'male' },
      })),
    );
    const { refused } = await run(nodes.map(({ record }) => record));
    expect(idsOf(refused.map((line) => JSON.parse(line)))).toEqual(
      idsOf(nodes.filter(({ lost }) => lost).map(({ record }) => record)),
    );
  });
});

test('a dry run reports the same, and leaves neither records nor events nor files', async () => {
  const place = sqlite.fresh();
  const { code, rules, report } = await importInto(place, fileOf([patient(), patient({ gender: 'm' })]), {
    dryRun: true,
  });
  expect([code, rules]).toEqual([1, { binding: 1 }]);
  expect(report).toContain('1 version would be imported, 1 refused');
  expect(readdirSync(place.data)).toEqual(['careledger.sqlite']);
  const { system } = await serving(place);
  expect([await system.find('/AuditEvent'), await system.find('/Patient')]).toEqual([[], []]);
});

test('a file that may hold mends is never written over', async () => {
  const file = fileOf([patient({ id: 'mended' }), patient({ gender: 'm' })]);
  const before = readFileSync(file, 'utf8');
  await expect(importInto(sqlite.fresh(), file, { dryRun: true, refused: file })).rejects.toThrow('name a new file');
  expect(readFileSync(file, 'utf8')).toBe(before);
});

test('a line in a legacy code page goes into the refused file byte for byte', async () => {
  const file = fileOf([]);
  const [first, second] = ['Smith', 'Müller'].map((family) => `${JSON.stringify(patient({ name: [{ family }] }))}\n`);
  writeFileSync(file, first + second, 'latin1');
  const { report } = await importInto(sqlite.fresh(), file, { refused: `${file}.refused` });
  expect(report).toMatch(/legacy code page.*\n1 version imported, 1 refused/);
  expect(readFileSync(`${file}.refused`, 'latin1')).toBe(second);
});

test('a file that cannot be parsed is named with its fault, and left to be mended where it is', async () => {
  const { code, report } = await importInto(sqlite.fresh(), fileOf(['{', '"id" 1}'], 'broken.json'));
  expect(code).toBe(1);
  expect(report).toMatch(/broken\.json: Not valid JSON at line 2.*\n.*1 refused\nThe reasons are in /);
});

test('a source that is missing stops the run before anything is stored', async () => {
  const place = sqlite.fresh();
  await expect(importInto(place, [fileOf([patient()]), 'nowhere.json'])).rejects.toThrow('nowhere.json: no such file');
  expect(await (await serving(place)).system.find('/Patient')).toEqual([]);
});
