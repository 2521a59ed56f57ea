import { expect, test } from 'vitest';
import { post } from '../../src/events/post.js';
import { faultOfEndpoint, isPublicAddress } from '../../src/interactions/subscription/endpoint.js';
import { startReceiver } from '../support/receiver.js';

// The addresses in these tables are only judged. Connections are made to loopback alone, through an injected resolver.

test.each([
  '0.0.0.0',
  '10.1.2.3',
  '100.64.0.1',
  '127.0.0.2',
  '169.254.1.1',
  '172.31.0.1',
  '192.168.0.1',
  '224.0.0.1',
  '255.255.255.255',
  '::',
  '::1',
  '::ffff:127.0.0.1',
  '64:ff9b::7f00:1',
  '2002:7f00:1::',
  'fc00::1',
  'fe80::1',
  'ff02::1',
  'name',
])('%s is not public', (address) => expect(isPublicAddress(address)).toBe(false));

test.each(['11.0.0.1', '172.32.0.1', '223.255.255.1', '2a00::1'])('%s is public', (address) => {
  expect(isPublicAddress(address)).toBe(true);
});

test.each([
  ['https://hooks.example/a', [], true],
  ['http://hooks.example/a', [], false],
  ['https://user:pass@hooks.example/', [], false],
  ['https://app.localhost./', [], false],
  ['https://2130706433/', [], false],
  ['https://0x7f.1/', [], false],
  ['https://[::ffff:7f00:1]/', [], false],
  ['ftp://hooks.example/', ['ftp://hooks.example'], false],
  ['http://inner.example:81/a', ['http://inner.example'], true],
  ['http://inner.example.org/a', ['http://inner.example'], false],
  ['http://inner.example@other.example/', ['http://inner.example'], false],
  ['http://inner.example:8080/', ['http://inner.example:808'], false],
  ['http://inner.example/hooks/../admin', ['http://inner.example/hooks/'], false],
])('%s with the list %j may be an endpoint: %s', (endpoint, allowed, expected) => {
  expect(faultOfEndpoint(endpoint, allowed) === undefined).toBe(expected);
});

test('a name is judged by the address that it leads to, unless it is listed', async () => {
  const receiver = await startReceiver();
  const route = { resolve: async () => [{ address: '127.0.0.1', family: 4 }], signal: new AbortController().signal };
  const host = `hooks.test:${receiver.port}`;
  expect(await post(`https://${host}/`, {}, { ...route, allowEndpoints: [] })).toContain('public address');
  expect(await post(`http://${host}/`, {}, { ...route, allowEndpoints: [] })).toContain('HTTPS');
  expect(receiver.received).toEqual([]);
  expect(await post(`http://${host}/`, {}, { ...route, allowEndpoints: ['http://hooks.test'] })).toBeUndefined();
  expect(receiver.received).toHaveLength(1);
});
