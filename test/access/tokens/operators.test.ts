import { generateKeyPairSync, randomUUID } from 'node:crypto';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { calculateJwkThumbprint, SignJWT } from 'jose';
import { describe, expect, inject, onTestFinished, test, vi } from 'vitest';
import { apiTokenMinter } from '../../../src/access/tokens/api-key.js';
import { parseAuthorizedKeys } from '../../../src/access/tokens/authorized-keys.js';
import { now, sshFingerprint, sshKey } from '../../support/nuts.js';
import { eventOf, nutsV2, SYSTEM, useGuarded } from '../guarded.js';

const KEYS = {
  EdDSA: generateKeyPairSync('ed25519'),
  ES256: generateKeyPairSync('ec', { namedCurve: 'P-256' }),
  ES512: generateKeyPairSync('ec', { namedCurve: 'P-521' }),
  PS512: generateKeyPairSync('rsa', { modulusLength: 2048 }),
};

function fileWith(content) {
  const file = join(inject('scratch'), randomUUID());
  writeFileSync(file, content);
  return file;
}

const pemOf = ({ privateKey }) => fileWith(privateKey.export({ type: 'pkcs8', format: 'pem' }));

function sign(name, claims = {}, header = {}, signer = KEYS[name]) {
  const valid = {
    iss: `${name} operator`,
    sub: 'cron',
    aud: 'care',
    jti: randomUUID(),
    iat: now(),
    nbf: now(),
    exp: now() + 60,
  };
  return new SignJWT({ ...valid, ...claims })
    .setProtectedHeader({ alg: name, kid: sshFingerprint(KEYS[name].publicKey), ...header })
    .sign(signer.privateKey);
}

describe("operators' tokens", () => {
  const lines = Object.entries(KEYS).map(
    ([name, { publicKey }]) => `no-pty ${sshKey(publicKey)} ${name} operator # desk`,
  );
  const server = useGuarded(() => ({
    operators: { authorizedKeys: fileWith(`# Operators\r\n\r\n${lines.join('\r\n')}`), audience: 'care' },
  }));

  test.each(Object.keys(KEYS))(
    'one signed with %s makes its holder admin, and stays away from the node',
    async (name) => {
      const response = await server
        .bearing(await sign(name))
        .get('/Task')
        .expect(200);
      const { agent } = await eventOf(server, response);
      expect(agent[0]).toMatchObject({ name: `${name} operator`, role: [{ coding: [{ code: 'admin' }] }] });
      expect(server.node.asked).toEqual([]);
    },
  );

  test('the kid may also be a JWK thumbprint', async () => {
    const kid = await calculateJwkThumbprint(KEYS.EdDSA.publicKey);
    await server
      .bearing(await sign('EdDSA', {}, { kid }))
      .get('/Task')
      .expect(200);
  });

  test.each([
    ['another user name', () => sign('EdDSA', { iss: 'ES256 operator' })],
    ['another audience', () => sign('EdDSA', { aud: 'nuts' })],
    ['an empty subject', () => sign('EdDSA', { sub: '' })],
    ['a jti that is no UUID', () => sign('EdDSA', { jti: '7' })],
    ['no nbf', () => sign('EdDSA', { nbf: undefined })],
    ['an iat after its nbf', () => sign('EdDSA', { nbf: now() - 9 })],
    ['an exp in the past', () => sign('EdDSA', { exp: now() - 1 })],
    ['a lifetime of 25 hours', () => sign('EdDSA', { exp: now() + 25 * 3600 })],
    ['more than 4096 characters', () => sign('EdDSA', { padding: 'x'.repeat(4096) })],
    ['a key URL in its header', () => sign('EdDSA', {}, { jku: 'https://keys.example' })],
    ['RS256', () => sign('PS512', {}, { alg: 'RS256' })],
    ["a stranger's signature", () => sign('EdDSA', {}, {}, generateKeyPairSync('ed25519'))],
  ])('one with %s gets 401', async (_case, make) => {
    await server
      .bearing(await make())
      .get('/Task')
      .expect(401);
  });
});

test.each([
  ['has no user name', sshKey(KEYS.EdDSA.publicKey)],
  ['is cut short', `${sshKey(KEYS.EdDSA.publicKey).slice(0, 50)} anna`],
  ['is of another type than it says', `${sshKey(KEYS.ES256.publicKey).replace(/^\S+/, 'ssh-rsa')} anna`],
  ['is weak', `${sshKey(generateKeyPairSync('rsa', { modulusLength: 1024 }).publicKey)} anna`],
])('an authorized key that %s is refused by its line', async (_case, line) => {
  await expect(parseAuthorizedKeys(`# keys\n${line}`, 'keys')).rejects.toThrow('keys, line 2: expected');
});

describe.each(['EdDSA', 'ES256', 'PS512'])('a node that wants token_v2, with %s', (name) => {
  const names = { user: 'fhir', audience: 'node' };
  const server = useGuarded((node) => ({
    introspection: [nutsV2(node, { apiKey: { file: pemOf(KEYS[name]), ...names } })],
  }));

  test('answers when it has our key, and otherwise causes 503', async () => {
    server.node.guard = { key: KEYS[name].publicKey, ...names };
    await server.holding(SYSTEM).get('/Task').expect(200);
    server.node.guard = { key: KEYS.ES512.publicKey, ...names };
    await server.holding(SYSTEM).get('/Task').expect(503);
  });
});

test('an API token is reused, and replaced before it ends', async () => {
  const mint = await apiTokenMinter({ file: pemOf(KEYS.EdDSA), user: 'fhir', audience: 'node' });
  const first = await mint();
  expect(await mint()).toBe(first);
  vi.useFakeTimers({ toFake: ['Date'], now: Date.now() + 570_000 });
  onTestFinished(() => void vi.useRealTimers());
  expect(await mint()).not.toBe(first);
});
