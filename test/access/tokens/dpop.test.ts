import { beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { now, proofKey } from '../../support/nuts.js';
import { clientOf, startServer } from '../../support/server.js';
import { stores } from '../../support/stores.js';
import { nutsV2, startGuarded, SYSTEM, useGuarded } from '../guarded.js';

let key: Awaited<ReturnType<typeof proofKey>>;
beforeAll(async () => void (key = await proofKey()));

const boundToken = ({ node }) => node.issue({ ...SYSTEM, cnf: { jkt: key.jkt } });

function getTasks({ baseUrl }, token, proof?) {
  const request = clientOf(baseUrl, undefined).get('/Task?status=requested').set('Authorization', `DPoP ${token}`);
  return proof === undefined ? request : request.set('DPoP', proof);
}

describe.each(['local', 'node'])('with dpop: %s', (dpop) => {
  const server = useGuarded((node) => ({ introspection: [nutsV2(node, { dpop })] }));

  test('a proof as a Nuts node makes it works once', async () => {
    const token = boundToken(server);
    const proof = await key.prove('GET', `${server.baseUrl}/Task?status=requested#top`, token);
    await getTasks(server, token, proof).expect(200);
    await getTasks(server, token, proof).expect(401);
    expect(server.node.asked.filter((path) => path.endsWith('/validate'))).toHaveLength(dpop === 'node' ? 2 : 0);
  });

  test.each([
    ['no proof', () => undefined],
    ['a proof that is no JWT', () => 'a.b.c'],
    ['another method', (url, token) => key.prove('POST', url, token)],
    ['another path', (url, token) => key.prove('GET', `${url}/1`, token)],
    ['another token', (url) => key.prove('GET', url, 'other')],
    ['no token hash', (url) => key.prove('GET', url)],
    ['another key', async (url, token) => (await proofKey()).prove('GET', url, token)],
    ['another type', (url, token) => key.prove('GET', url, token, {}, { typ: 'JWT' })],
    [
      'two proofs',
      async (url, token) => `${await key.prove('GET', url, token)}, ${await key.prove('GET', url, token)}`,
    ],
  ])('a bound token with %s gets 401', async (_case, prove) => {
    const token = boundToken(server);
    const { headers } = await getTasks(server, token, await prove(`${server.baseUrl}/Task`, token)).expect(401);
    expect(headers['www-authenticate']).toMatch(/^DPoP algs="[^"]+", error="invalid_dpop_proof"/);
  });

  test('a bound token fails as Bearer, with or without a proof', async () => {
    const client = server.bearing(boundToken(server));
    await client.get('/Task').expect(401);
    const proof = await key.prove('GET', `${server.baseUrl}/Task`, client.token);
    await client.get('/Task').set('DPoP', proof).expect(401);
  });

  test('a token that is not bound fails as DPoP', async () => {
    const token = server.node.issue(SYSTEM);
    await getTasks(server, token, await key.prove('GET', `${server.baseUrl}/Task`, token)).expect(401);
  });

  test("a request's own headers do not decide which URL is expected", async () => {
    const token = boundToken(server);
    const proof = await key.prove('GET', 'http://other.example/fhir/Task', token);
    await getTasks(server, token, proof)
      .set({ Host: 'other.example', 'X-Forwarded-Host': 'other.example' })
      .expect(401);
  });
});

describe('the local check', () => {
  const server = useGuarded();

  test.each([
    ['from a clock that is a little ahead', () => ({ iat: now() + 10 }), 200],
    ['with an escaped letter in its URL', (base) => ({ htu: `${base}/%54ask` }), 200],
    ['that is old', () => ({ iat: now() - 300 }), 401],
    ['from the future', () => ({ iat: now() + 300 }), 401],
    ['without a time', () => ({ iat: undefined }), 401],
    ['without a jti', () => ({ jti: undefined }), 401],
    ['with a huge jti', () => ({ jti: 'x'.repeat(257) }), 401],
    ['for another port', () => ({ htu: 'http://127.0.0.1:1/fhir/Task' }), 401],
  ])('a proof %s', async (_case, claims, status) => {
    const token = boundToken(server);
    const proof = await key.prove('GET', `${server.baseUrl}/Task`, token, claims(server.baseUrl));
    await getTasks(server, token, proof).expect(status);
  });
});

test('scheme and port can be ignored, as a node does', async () => {
  const server = await startGuarded(() => ({ dpop: { ignoreSchemeAndPort: true } }));
  onTestFinished(server.close);
  const token = boundToken(server);
  await getTasks(server, token, await key.prove('GET', 'https://127.0.0.1/fhir/Task', token)).expect(200);
});

test.each(stores)('on $name, only one of two servers accepts the same proof', async (store) => {
  const first = await startGuarded(() => ({ dpop: { ignoreSchemeAndPort: true } }), store.fresh());
  const second = await startServer(first.place, { auth: first.settings.auth });
  onTestFinished(() => Promise.all([first.close(), second.close()]));
  const token = boundToken(first);
  const proof = await key.prove('GET', `${first.baseUrl}/Task`, token);
  const responses = await Promise.all([first, second].map((server) => getTasks(server, token, proof)));
  expect(responses.map(({ status }) => status).sort()).toEqual([200, 401]);
});
