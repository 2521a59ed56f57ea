// The limits in docs/limits.md that bound the memory of one request, on a server with a small heap.
import { gzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { spawnServer } from '../support/process.js';
import { bundle, entry, patient, task } from '../support/resources.js';
import { FHIR_JSON } from '../support/server.js';
import { statusOf } from '../support/status.js';
import { sqlite } from '../support/stores.js';
import { thorough, timeout } from './form.js';

const MIB = 2 ** 20;
const MEBIBYTE_ZIPPED = gzipSync(Buffer.alloc(MIB));
const JSON_PATCH = 'application/json-patch+json';
const XML = { 'Content-Type': 'application/fhir+xml' };

const times = (length, make) => Array.from({ length }, (_, index) => make(index));
const xmlPatient = (inner) => `<Patient xmlns="http://hl7.org/fhir">${inner}</Patient>`;
const names = (items) => `{"resourceType":"Patient","name":[${items}{}]}`;
const wrapped = (patch) => ({ resourceType: 'Binary', contentType: JSON_PATCH, data: btoa(patch) });
const narrative = (inner) => ({
  status: 'generated',
  div: `<div xmlns="http://www.w3.org/1999/xhtml">a${inner}</div>`,
});
const creates = (count, resource) =>
  bundle(
    'transaction',
    times(count, () => entry('POST', resource.resourceType, resource)),
  );

/** As many of an item as fit in a body. */
const brimful = (item) => item.repeat(Math.floor((16 * MIB - 200) / item.length));

async function smallServer() {
  const server = await spawnServer(sqlite.fresh(), [], { NODE_OPTIONS: '--max-old-space-size=512' });
  /** Gives the status, and the message of a refusal. */
  async function send(method, path, body?, headers = {}) {
    const response = await fetch(`${server.baseUrl}/${path}`, {
      method,
      headers: { Authorization: `Bearer ${server.system.token}`, 'Content-Type': FHIR_JSON, ...headers },
      body: body?.resourceType || Array.isArray(body) ? JSON.stringify(body) : body,
      duplex: 'half',
    }).catch((cause) => Promise.reject(new Error(`No answer from the server:\n${server.output()}`, { cause })));
    const answer = await response.text();
    return response.ok ? String(response.status) : `${response.status} ${JSON.parse(answer).issue[0].details.text}`;
  }
  return { ...server, send };
}

async function* chunks(count) {
  for (let sent = 0; sent < count; sent++) yield Buffer.alloc(MIB, ' ');
}

test('input past a limit is refused, with the limit', { timeout }, async () => {
  const { send, ...server } = await smallServer();
  await server.system.save(patient({ id: 'p' }));
  const patch = (operations) => send('PATCH', 'Patient/p', operations, { 'Content-Type': JSON_PATCH });
  const search = (query) =>
    send('POST', 'Patient/_search', query, { 'Content-Type': 'application/x-www-form-urlencoded' });
  const refusals = [
    [/^413 .*16 MB/, () => send('POST', 'Patient', ' '.repeat(16 * MIB + 1))],
    [/^413 .*16 MB/, () => send('POST', 'Patient', chunks(40))],
    [
      /^413 .*16 MB/,
      () => send('POST', 'Patient', Buffer.concat(times(1000, () => MEBIBYTE_ZIPPED)), { 'Content-Encoding': 'gzip' }),
    ],
    [/^413 .*256 levels/, () => send('POST', 'Patient', '['.repeat(500_000))],
    [/^413 .*256 levels/, () => send('POST', 'Patient', xmlPatient('<extension>'.repeat(400_000)), XML)],
    [/^413 .*1000000/, () => send('POST', 'Patient', xmlPatient(brimful('<a/>')), XML)],
    [/^413 .*1000000/, () => send('POST', 'Patient', names(brimful('{},')))],
    [
      /^413 .*1000000/,
      () => send('POST', '', bundle('transaction', [entry('PATCH', 'Patient/p', wrapped(`[${'{},'.repeat(4e6)}{}]`))])),
    ],
    [
      /^422 .*250000/,
      () => send('POST', '', creates(10, patient({ name: [{ given: times(10_000, (n) => `a${n}`) }] }))),
    ],
    [/^413 .*2001 entries.*2000/, () => send('POST', '', creates(2001, patient()))],
    [/^413 .*1001 operations.*1000/, () => patch(times(1001, () => ({ op: 'remove', path: '/active' })))],
    [
      /^413 .*copies/,
      () =>
        patch([
          { op: 'add', path: '/a', value: times(1000, () => ({})) },
          ...times(60, () => ({ op: 'copy', from: '/a', path: '/a/-' })),
        ]),
    ],
    [/^400 .*\b4\b/, () => search(`${'link:Patient.'.repeat(5)}name=a`)],
    [/^400 .*\b4\b/, () => search(`${'_has:Patient:link:'.repeat(5000)}name=a`)],
    [/^400 .*\b32\b/, () => search('_include=Patient:link&'.repeat(33))],
    [/^400 .*\b2000\b/, () => search(`_id=${'a,'.repeat(2000)}a`)],
    [/^400 .*\b8\b/, () => search(`_sort=${'name,'.repeat(8)}name`)],
    [/^413 .*100 KB/, () => search(brimful('name=a&'))],
  ];
  for (const [expected, request] of refusals) expect.soft(await request(), String(request)).toMatch(expected);
  expect(await statusOf(server, '/ready')).toBe(200);
});

test('a page is bounded in entries and in what it includes', { timeout }, async () => {
  const { send, system } = await smallServer();
  await system.save(patient({ id: 'p' }));
  const about = task({ for: { reference: 'Patient/p' } });
  expect(await send('POST', '', creates(2000, about))).toBe('200');
  await system.save(about);
  expect(await system.find('/Task?_count=1000000&_elements=id')).toHaveLength(1000);
  expect(await send('GET', 'Patient?_revinclude=Task:subject')).toMatch(/^400 .*more than 2000/);
});

test.runIf(thorough)('a page and a batch are bounded in bytes', { timeout }, async () => {
  const { send } = await smallServer();
  const large = (id) => ({
    resourceType: 'Media',
    id,
    status: 'completed',
    content: { contentType: 'text/plain', data: 'A'.repeat(15 * MIB) },
  });
  for (const id of 'abcde') expect(await send('PUT', `Media/${id}`, large(id))).toBe('201');
  expect(await send('GET', 'Media')).toMatch(/^400 .*64 MiB.*_count=4/);
  expect(
    await send(
      'POST',
      '',
      bundle(
        'transaction',
        times(100, () => entry('GET', 'Media/a')),
      ),
    ),
  ).toMatch(/^413 .*64 MB/);
  expect(await send('GET', 'Media?_count=4&_format=xml')).toBe('200');
});

test.runIf(thorough).for([
  ['empty objects', () => names('{},'.repeat(499_000))],
  ['decimals', () => names('{"a":1.0},'.repeat(499_000))],
  ['names', () => JSON.stringify(patient({ name: [{ given: times(999_000, (n) => `a${n}`) }] }))],
  ['search values', () => JSON.stringify(patient({ name: [{ given: times(80_000, (n) => `${n}a`) }] }))],
  ['narrative', () => JSON.stringify(patient({ text: narrative('<br/>'.repeat(999_000)) }))],
  ['XML elements', () => xmlPatient('<name/>'.repeat(999_000)), XML],
])('six bodies at once, with as much of %s as is allowed, fit in the heap', { timeout }, async ([, make, headers]) => {
  const { send, ...server } = await smallServer();
  const body = make();
  const answers = await Promise.all(times(6, () => send('POST', 'Patient', body, headers)));
  const taken = answers.filter((answer) => !answer.startsWith('503'));
  expect(taken).toEqual(times(Math.max(taken.length, 1), () => expect.stringMatching(/^(201|413|422)/)));
  expect(await statusOf(server, '/ready')).toBe(200);
});

test.runIf(thorough)(
  'a dozen transactions at once, with nearly as much to index as is allowed, fit in the heap',
  { timeout },
  async () => {
    const { send } = await smallServer();
    const body = JSON.stringify(creates(2000, patient({ name: [{ given: times(30, (n) => `${n}name`) }] })));
    expect(await Promise.all(times(12, () => send('POST', '', body)))).toEqual(times(12, () => '200'));
  },
);
