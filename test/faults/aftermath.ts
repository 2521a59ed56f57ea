// What must hold after any fault, checked through the API and the command as an operator could.
import { expect } from 'vitest';
import { eventually } from '../support/eventually.js';
import { careledger, flagsFor } from '../support/process.js';
import { metricsOf, statusOf } from '../support/status.js';
import { markOf, nameOf, succeeded, TRANSACTION_SIZE, type Attempt, type Load } from './load.js';

const LOST_RACES = [409, 412];

/** Lets the load show that the servers have recovered, and stops it. `failures` are what the fault may have caused. */
export async function expectNothingLost(load: Load, server, place, failures: Attempt['status'][]) {
  await load.flows();
  const journal = await load.stop();
  expect(journal.filter((each) => !succeeded(each) && ![...LOST_RACES, ...failures].includes(each.status))).toEqual([]);
  await eventually(async () => expect(await statusOf(server, '/ready')).toBe(200));
  await expectStoreToMatch(journal, server, place);
}

export async function expectStoreToMatch(journal: Attempt[], server, place) {
  const versions = await server.system.findAll('/_history?_count=1000');
  expectStoredOnce(journal, versions);
  expectConditionsHeld(versions);
  expectCurrent(await server.system.findAll('/?_type=Patient,Task&_count=1000'), versions);
  expectAudited(journal, versions, await server.auditor.findAll('/AuditEvent?outcome=0&_count=1000'));

  await eventually(async () => expect((await metricsOf(server)).careledger_seal_lag_seconds).toBe(0));
  expect(await careledger(['audit', 'verify', ...flagsFor(place)])).toMatchObject({
    code: 0,
    stdout: expect.stringContaining(` and ${versions.length} versions`),
  });
}

/** What was acknowledged is there once, what was refused is not, and the rest is there whole or not at all. */
function expectStoredOnce(journal: Attempt[], versions) {
  const stored = grouped(versions, markOf, nameOf);
  const wrong = journal.filter((attempt) => {
    const { kind, mark, status } = attempt;
    const found = stored.get(mark) ?? [];
    const onlyRead = ['read', 'search'].includes(kind) || (kind === 'ifNoneExist' && status === 200);
    if (onlyRead || LOST_RACES.includes(status)) return found.length > 0;
    if (succeeded(attempt)) return found.toSorted().join() !== attempt.versions.toSorted().join();
    return ![0, kind === 'transaction' ? TRANSACTION_SIZE : 1].includes(found.length);
  });
  expect(wrong.map((attempt) => ({ ...attempt, found: stored.get(attempt.mark) }))).toEqual([]);

  const names = new Set(versions.map(nameOf));
  const shown = journal.flatMap((attempt) => attempt.versions);
  expect(
    shown.filter((name) => !names.has(name)),
    'shown to a client, and then lost',
  ).toEqual([]);
}

function expectConditionsHeld(versions) {
  const people = versions.flatMap(({ identifier = [] }) => identifier.map(({ value }) => value));
  expect(people, 'If-None-Exist').toEqual([...new Set(people)]);
  const counts = versions.filter(({ id }) => id === 'counter').map(({ description }) => description);
  expect(counts.toReversed(), 'If-Match').toEqual(counts.map((_, before) => `after ${before}`));
}

/** A search finds each resource at its last version, and no number before that is missing. */
function expectCurrent(current, versions) {
  const histories = grouped(versions, ({ resourceType, id }) => `${resourceType}/${id}`, nameOf);
  const last = [...histories].map(([resource, { length }]) => `${resource}/_history/${length}`);
  expect(current.map(nameOf).sort()).toEqual(last.sort());
}

/** Each version has one event of its writing, and each answer has events that name what it showed. */
function expectAudited(journal: Attempt[], versions, events) {
  const named = ({ entity = [] }) => entity.flatMap(({ what }) => what?.reference.match(/.*_history.*/) ?? []);
  const traceOf = ({ extension }) => extension.find(({ url }) => url.endsWith('trace-id')).valueString;
  const byMark = new Map(versions.map((version) => [nameOf(version), markOf(version)]));
  const traces = new Map(journal.map(({ mark, traceId }) => [mark, traceId]));
  const writes = events.filter(({ action }) => action === 'C' || action === 'U');
  const writers = grouped(writes, (event) => named(event)[0], traceOf);
  const unaudited = [...byMark].filter(([name, mark]) => {
    const own = writers.get(name)?.filter((traceId) => traceId === traces.get(mark));
    return traces.has(mark) && own?.length !== 1;
  });
  expect(unaudited, 'versions without exactly one event from the request that wrote them').toEqual([]);
  expect(
    [...writers.keys()].filter((name) => !byMark.has(name)),
    'events of versions that are not there',
  ).toEqual([]);

  const byTrace = grouped(events, traceOf, named);
  const unrecorded = journal
    .filter(succeeded)
    .filter(({ traceId, versions }) => !versions.every((name) => byTrace.get(traceId)?.flat().includes(name)));
  expect(unrecorded, 'answers without their event').toEqual([]);
}

function grouped(items, keyOf, valueOf) {
  const groups = new Map();
  for (const item of items)
    (groups.get(keyOf(item)) ?? groups.set(keyOf(item), []).get(keyOf(item))).push(valueOf(item));
  return groups;
}
