import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, expect, test } from 'vitest';
import { baseUrlOf, checkSettings } from '../../src/settings/check.js';
import { readSettings } from '../../src/settings/read.js';

const folder = mkdtempSync(join(tmpdir(), 'careledger-'));
afterAll(() => rmSync(folder, { recursive: true }));

function read(content, environment = {}, flags = {}) {
  const file = join(folder, 'settings.yaml');
  writeFileSync(file, content);
  return readSettings({ file, environment, flags });
}

test('a flag beats its variable, which beats the file', () => {
  const settings = read(
    'port: 1\nhost: file\ndata: file\nvalidation: { references: off, unknownProfile: refuse }',
    {
      CARELEDGER_PORT: '2',
      CARELEDGER_HOST: 'variable',
      CARELEDGER_VALIDATION_UNKNOWN_PROFILE: 'warn',
      CARELEDGER_IG: 'a, b',
    },
    { port: 3 },
  );
  expect(settings).toMatchObject({ port: 3, host: 'variable', data: 'file', ig: ['a', 'b'] });
  expect(settings.validation).toEqual({ references: 'off', unknownProfile: 'warn' });
});

test.each([
  ['JSON', '{ "port": 9 }'],
  ['a byte-order mark and CRLF', '\uFEFFport: 9\r\nhost: x\r\n'],
  ['UTF-16', Buffer.from('\uFEFFport: 9', 'utf16le')],
])('a file with %s is read', (_case, content) => {
  expect(read(content).port).toBe(9);
});

test.each([
  ['prot: 1', {}, 'Unknown setting prot: did you mean port?'],
  ['base-url: x', {}, 'did you mean baseUrl?'],
  ['validation: { references: of }', {}, 'validation.references must be one of exist, conform, off'],
  ['auth: { enabled: false }', {}, 'Unknown setting auth.enabled'],
  ['auth: { roles: [{ role: system }] }', {}, "auth.roles[0] must have required property 'claim'"],
  ['tls: { cert: a.pem }', {}, 'key'],
  ['port: 1\nport: 2', {}, 'line 2'],
  ['- port', {}, 'names with values'],
  ['', { CARELEDGER_PORT: 'http' }, 'Setting port must be integer'],
  ['', { CARELEDGER_STOR: 'x' }, 'did you mean CARELEDGER_STORE?'],
])('"%s" with %o is refused: %s', (content, environment, message) => {
  expect(() => read(content, environment)).toThrow(message);
});

test.each(['store: postgres://user:hunter2@db', 'store: "mongodb://user:hunter2@db\nport: 1'])(
  'the refusal of %j does not repeat the password',
  (content) => {
    expect(() => read(content)).toThrow(expect.objectContaining({ message: expect.not.stringContaining('hunter2') }));
  },
);

test.each([
  [{}, 'http://127.0.0.1:8080/fhir'],
  [{ host: '0.0.0.0', port: 80 }, 'http://127.0.0.1:80/fhir'],
  [{ host: '::1', tls: { cert: 'c', key: 'k' } }, 'https://[::1]:8080/fhir'],
  [{ baseUrl: 'https://care.example/r4/' }, 'https://care.example/r4'],
])('%o has the base URL %s', (given, url) => {
  expect(baseUrlOf(checkSettings(given))).toBe(url);
});
