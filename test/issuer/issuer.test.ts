import { generateKeyPairSync, randomUUID } from 'node:crypto';
import { readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { SignJWT } from 'jose';
import supertest from 'supertest';
import { describe, expect, onTestFinished, test } from 'vitest';
import { openTokens } from '../../src/issuer/tokens.js';
import { now, proofKey } from '../support/nuts.js';
import { clientOf, startServer, useServer } from '../support/server.js';
import { sqlite } from '../support/stores.js';

const planner = generateKeyPairSync('ec', { namedCurve: 'P-384' });

const clients = [
  { id: 'app', secret: 'p@ss:word', role: 'system' },
  { id: 'lab', secret: 'lab', role: 'system', scopes: ['system/Patient.rs', 'reports'] },
  { id: 'bound', secret: 'bound', role: 'system', requireDpop: true },
  { id: 'gateway', secret: 'gateway', introspect: true },
  { id: 'planner', jwks: { keys: [planner.publicKey.export({ format: 'jwk' })] }, role: 'auditor' },
];

const GRANT = { grant_type: 'client_credentials' };

const post = ({ origin }, endpoint, form) => supertest(origin).post(`/oauth2/${endpoint}`).type('form').send(form);
const postAs = (server, id, endpoint, form) =>
  post(server, endpoint, form).auth(id, encodeURIComponent(clients.find((client) => client.id === id).secret));

async function clientFor(server, id, form = {}) {
  const { body } = await postAs(server, id, 'token', { ...GRANT, ...form }).expect(200);
  return clientOf(server.baseUrl, body.access_token);
}

describe('the built-in issuer', () => {
  const server = useServer(sqlite, { auth: { clients, cacheFor: '1m' } });

  test('issues a token for a secret in the header or in the form', async () => {
    await (await clientFor(server, 'app')).get('/Task').expect(200);
    const { body, headers } = await post(server, 'token', { ...GRANT, client_id: 'app', client_secret: 'p@ss:word' });
    expect(body).toEqual({ access_token: expect.any(String), token_type: 'Bearer', expires_in: 900 });
    expect(headers['cache-control']).toBe('no-store');
  });

  const app = { client_id: 'app', client_secret: 'p@ss:word' };

  test.each([
    ['no client', GRANT, 401, 'invalid_client'],
    ['a wrong secret', { ...GRANT, ...app, client_secret: 'p@ss' }, 401, 'invalid_client'],
    ['no secret, for a client with keys', { ...GRANT, client_id: 'planner' }, 401, 'invalid_client'],
    ['no grant type', app, 400, 'invalid_request'],
    ['another grant type', { ...app, grant_type: 'password' }, 400, 'unsupported_grant_type'],
    ['a scope that means nothing here', { ...GRANT, ...app, scope: 'ozo' }, 400, 'invalid_scope'],
    ['a parameter twice', 'grant_type=client_credentials&grant_type=password', 400, 'invalid_request'],
    ['a huge form', { ...GRANT, ...app, padding: 'x'.repeat(70_000) }, 413, 'invalid_request'],
    ['no role', { ...GRANT, client_id: 'gateway', client_secret: 'gateway' }, 400, 'unauthorized_client'],
    [
      'no proof, where one is required',
      { ...GRANT, client_id: 'bound', client_secret: 'bound' },
      400,
      'invalid_dpop_proof',
    ],
  ])('refuses a request with %s', async (_case, form, status, error) => {
    const { body } = await post(server, 'token', form).expect(status);
    expect(body.error).toBe(error);
  });

  test("a client's scopes can be narrowed, but neither widened nor shed", async () => {
    await (await clientFor(server, 'lab', { scope: 'system/Patient.r' })).get('/Patient').expect(403);
    await postAs(server, 'lab', 'token', { ...GRANT, scope: 'system/*.rs' }).expect(400);
    const shed = await clientFor(server, 'lab', { scope: 'reports' });
    await shed.get('/Patient').expect(200);
    await shed.get('/Task').expect(403);
  });

  async function asserting(claims = {}, key = planner.privateKey) {
    const valid = {
      iss: 'planner',
      sub: 'planner',
      aud: `${server.origin}/oauth2/token`,
      exp: now() + 60,
      jti: randomUUID(),
    };
    return {
      ...GRANT,
      client_assertion_type: 'urn:ietf:params:oauth:client-assertion-type:jwt-bearer',
      client_assertion: await new SignJWT({ ...valid, ...claims }).setProtectedHeader({ alg: 'ES384' }).sign(key),
    };
  }

  test('private_key_jwt works once for each assertion', async () => {
    const form = await asserting();
    const { body } = await post(server, 'token', form).expect(200);
    await clientOf(server.baseUrl, body.access_token).get('/AuditEvent').expect(200);
    await post(server, 'token', form).expect(401);
  });

  test.each([
    ['for another server', () => asserting({ aud: 'https://other.example/oauth2/token' })],
    ['that lasts an hour', () => asserting({ exp: now() + 3600 })],
    ['that never ends', () => asserting({ exp: undefined })],
    ['without a jti', () => asserting({ jti: undefined })],
    ['for another client', () => asserting({ iss: 'app', sub: 'app' })],
    ["with a stranger's key", () => asserting({}, generateKeyPairSync('ec', { namedCurve: 'P-384' }).privateKey)],
  ])('refuses an assertion %s', async (_case, make) => {
    await post(server, 'token', await make()).expect(401);
  });

  test('a proof binds the token to its key', async () => {
    const key = await proofKey();
    const proof = await key.prove('POST', `${server.origin}/oauth2/token`);
    const { body } = await postAs(server, 'bound', 'token', GRANT).set('DPoP', proof).expect(200);
    const token = body.access_token;
    expect(body.token_type).toBe('DPoP');
    await clientOf(server.baseUrl, token).get('/Task').expect(401);
    const headers = { Authorization: `DPoP ${token}`, DPoP: await key.prove('GET', `${server.baseUrl}/Task`, token) };
    await server.anonymous.get('/Task').set(headers).expect(200);
  });

  test("introspection shows a client its own tokens, and a gateway everyone's", async () => {
    const { token } = await clientFor(server, 'lab');
    const active = {
      active: true,
      iss: server.origin,
      client_id: 'lab',
      role: 'system',
      scope: 'system/Patient.rs reports',
    };
    expect((await postAs(server, 'lab', 'introspect', { token })).body).toMatchObject(active);
    expect((await postAs(server, 'gateway', 'introspect', { token })).body).toMatchObject(active);
    await postAs(server, 'app', 'introspect', { token }).expect(200, { active: false });
    await post(server, 'introspect', { token }).expect(401);
  });

  test("revocation bites at once, and is for the token's own client", async () => {
    const client = await clientFor(server, 'app');
    await postAs(server, 'lab', 'revoke', { token: client.token }).expect(400);
    await client.get('/Task').expect(200);
    await postAs(server, 'app', 'revoke', { token: client.token }).expect(200);
    await client.get('/Task').expect(401);
    await postAs(server, 'app', 'revoke', { token: 'unknown' }).expect(200);
  });

  test('refuses a token that is expired, changed, of another data folder, or of a client that is gone', async () => {
    const [header, , signature] = server.auditor.token.split('.');
    const tokens = [
      (await server.as({ role: 'system', lifetime: '0s' })).token,
      (await server.as({ role: 'system', client: 'gone' })).token,
      [header, server.admin.token.split('.')[1], signature].join('.'),
      `${server.admin.token}=`,
      await (await openTokens(sqlite.fresh().data)).mint({ role: 'system' }),
    ];
    for (const token of tokens) await clientOf(server.baseUrl, token).get('/AuditEvent').expect(401);
  });

  test('describes itself by RFC 8414 and by SMART', async () => {
    const token_endpoint = `${server.origin}/oauth2/token`;
    const metadata = await supertest(server.origin).get('/.well-known/oauth-authorization-server');
    expect(metadata.body).toMatchObject({ issuer: server.origin, token_endpoint });
    const smart = await server.anonymous.get('/.well-known/smart-configuration');
    expect(smart.body).toMatchObject({ token_endpoint, capabilities: expect.arrayContaining(['permission-v2']) });
  });
});

test("guessing at one client's secret is stopped, without locking out another", async () => {
  const server = await startServer(sqlite.fresh(), {
    auth: { clients, rateLimit: { failures: { requests: 2, per: '1h' } } },
  });
  onTestFinished(server.close);
  for (const status of [401, 401, 429]) await post(server, 'token', GRANT).auth('lab', 'guess').expect(status);
  await postAs(server, 'lab', 'token', GRANT).expect(429);
  await postAs(server, 'app', 'token', GRANT).expect(200);
});

test('openings that race end up with one key, which only its owner can read', async () => {
  const { data } = sqlite.fresh();
  const [first, ...others] = await Promise.all(Array.from({ length: 8 }, () => openTokens(data)));
  for (const other of others) expect(await first.verify(await other.mint({ role: 'system' }))).toBeDefined();
  expect(readdirSync(join(data, 'keys'))).toEqual(['issuer.pem']);
  expect(statSync(join(data, 'keys', 'issuer.pem')).mode & 0o777).toBe(0o600);
});
