import { once } from 'node:events';
import { createServer } from 'node:http';
import { expect, onTestFinished, test } from 'vitest';
import { bundle, observation, patient } from '../support/resources.js';
import { sqlite } from '../support/stores.js';
import { fileOf, importInto, numbersOf, serving, versioned } from './support.js';

/** A stand-in for another server. `routes` gives, by path and query below the base, a body or a function that answers. */
async function standIn(routes) {
  const seen = [];
  const listener = createServer((request, response) => {
    seen.push({ url: request.url, token: request.headers.authorization, at: Date.now() });
    const route = routes(base)[request.url.replace('/fhir/', '').replace('?_count=200', '')];
    const body = typeof route === 'function' ? route(response) : route;
    if (!route) response.statusCode = 404;
    response.end(typeof body === 'object' ? JSON.stringify(body).replace('"1.50"', '1.50') : undefined);
  });
  await once(listener.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void listener.close().closeAllConnections());
  const base = `http://127.0.0.1:${listener.address().port}/fhir`;
  return { base, seen };
}

const page = (entries, next?) => ({ ...bundle('history', entries), link: next && [{ relation: 'next', url: next }] });
const put = (resource, id, number) => ({ resource: versioned(resource, id, number) });
const deleted = (id, number) => ({ request: { method: 'DELETE', url: `Patient/${id}/_history/${number}` } });
const about = (reference) => observation({ subject: { reference }, valueQuantity: { value: '1.50' } });

test('pages are followed through a 429, with digits kept and references made relative', async () => {
  let throttled = 0;
  const { base, seen } = await standIn((base) => ({
    _history: page([put(about(`${base}/Patient/a`), 'o', 1), put(patient(), 'a', 2)], `${base}/more`),
    more: (response) =>
      throttled++ > 0
        ? page([put(patient(), 'a', 2), put(patient(), 'a', 1)])
        : void response.writeHead(429, { 'Retry-After': '1' }),
  }));
  const place = sqlite.fresh();
  const { report } = await importInto(place, `${base}/`, { tokenFile: fileOf(['secret\n'], 'token') });

  expect(report).toBe('3 versions imported');
  const [refused, retried] = seen.filter(({ url }) => url.endsWith('more'));
  expect(retried.at - refused.at).toBeGreaterThan(950);
  expect(new Set(seen.map(({ token }) => token))).toEqual(new Set(['Bearer secret']));
  const { text } = await (await serving(place)).system.get('/Observation/o');
  expect(text).toContain('"subject":{"reference":"Patient/a"},"valueQuantity":{"value":1.50}');
});

test('a history is read to its real end, where HAPI would stop at a total that it has cached', async () => {
  const newest = [put(patient(), 'a', 2)];
  const { base } = await standIn(() => ({
    _history: { ...page(newest), total: 1 },
    '_history&_since=1970-01-01T00%3A00%3A00.000Z': page(newest, 'more'),
    more: page([put(patient(), 'a', 1)]),
  }));
  expect((await importInto(sqlite.fresh(), base)).report).toBe('2 versions imported');
});

test('pages that repeat one version and skip another stop the run, unless gaps are allowed', async () => {
  const repeated = [put(patient(), 'a', 2)];
  const { base } = await standIn(() => ({ _history: { ...page(repeated, 'more'), total: 2 }, more: page(repeated) }));
  const place = sqlite.fresh();
  const sources = [fileOf([patient()]), base];
  await expect(importInto(place, sources)).rejects.toThrow('announced 2 records, but its pages held 1');
  expect((await importInto(place, sources, { allowGaps: true })).report).toBe('2 versions imported');
});

test('--since is passed on to a server, and refused for files', async () => {
  const flags = { since: '2020-01-02T00:00:00.000Z' };
  const { base } = await standIn(() => ({
    '_history&_since=2020-01-02T00%3A00%3A00.000Z': { ...page([put(patient(), 'a', 2)]), total: 1 },
  }));
  expect((await importInto(sqlite.fresh(), base, flags)).report).toBe('1 version imported');
  await expect(importInto(sqlite.fresh(), fileOf([patient()]), flags)).rejects.toThrow('--since is for a server');
});

test('what the source has deleted stays away, and what it made again has a gap', async () => {
  const back = [put(patient(), 'back', 3), deleted('back', 2), put(patient(), 'back', 1)];
  const gone = [deleted('gone', 2), put(patient(), 'gone', 1), put(about('Patient/gone'), 'orphan', 1)];
  const { base } = await standIn(() => ({ _history: page([...back, ...gone, deleted('here', 2)]) }));
  const place = sqlite.fresh();
  const { system } = await serving(place);
  await system.save(patient({ id: 'here' }));

  const { rules, report } = await importInto(place, base);
  expect(rules).toEqual({ 'reference-deleted': 1, 'no-delete': 1 });
  expect(report).toContain('2 versions imported, 1 left out as deleted at the source');
  expect(await numbersOf(system, 'Patient/back')).toEqual([3, 1]);
  expect((await system.get('/Patient/gone')).status).toBe(404);
});

test('without a history of the system, each type is read in the best way that it offers', async () => {
  const offers = (type, ...codes) => ({ type, interaction: codes.map((code) => ({ code })) });
  const resource = [offers('Patient', 'search-type', 'history-instance'), offers('Observation', 'history-type')];
  const { base } = await standIn(() => ({
    metadata: { resourceType: 'CapabilityStatement', fhirVersion: '4.0.1', rest: [{ mode: 'server', resource }] },
    Patient: bundle('searchset', [put(patient(), 'a', 2)]),
    'Patient/a/_history': page([put(patient(), 'a', 2), put(patient(), 'a', 1)]),
    'Observation/_history': page([put(about('Patient/a'), 'o', 7)]),
  }));
  expect((await importInto(sqlite.fresh(), base)).report).toBe('3 versions imported');
});

test('neither a link nor a redirect takes the token to another origin', async () => {
  const other = await standIn(() => ({ _history: page([]) }));
  const elsewhere = `${other.base}/_history`;
  const redirect = (response) => void response.writeHead(302, { Location: elsewhere });
  const flags = { tokenFile: fileOf(['secret'], 'token') };
  for (const routes of [{ _history: page([], elsewhere) }, { _history: redirect }, { metadata: redirect }]) {
    const { base } = await standIn(() => routes);
    await expect(importInto(sqlite.fresh(), base, flags)).rejects.toThrow(/another origin|not followed/);
  }
  expect(other.seen).toEqual([]);
});

test.each([
  ['pages that go round', { _history: page([], 'again'), again: page([], 'again') }, 'in a circle'],
  ['another release', { metadata: { resourceType: 'CapabilityStatement', fhirVersion: '5.0.0' } }, 'only R4'],
  ['no FHIR at all', {}, 'is this the FHIR base?'],
])('%s stops the run with the reason', async (_name, routes, reason) => {
  const { base } = await standIn(() => routes);
  await expect(importInto(sqlite.fresh(), base)).rejects.toThrow(reason);
});

test('another careledger gives its history and its events, for a token', async () => {
  const source = await serving(sqlite.fresh());
  for (const gender of ['male', 'female', 'other']) await source.system.save(patient({ id: 'a', gender }));
  const place = sqlite.fresh();
  await expect(importInto(place, source.baseUrl)).rejects.toThrow('answered 401. Give a token');

  const tokenFile = fileOf([source.system.token], 'token');
  expect((await importInto(place, source.baseUrl, { tokenFile, pageSize: 2 })).code).toBe(0);
  const { system } = await serving(place);
  expect(await system.find('/Patient/a/_history')).toEqual(await source.system.find('/Patient/a/_history'));
  expect(await system.find('/AuditEvent?_tag=imported&entity=Patient/a/_history/2&action=U')).toHaveLength(1);
});
