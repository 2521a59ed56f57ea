import { setTimeout as sleep } from 'node:timers/promises';
import { afterAll, describe, expect, onTestFinished, test, vi } from 'vitest';
import { ISSUER, now, NutsNode } from '../../support/nuts.js';
import { EMAIL, eventOf, nutsV2, startGuarded, SYSTEM, useGuarded } from '../guarded.js';
import { carer, patient, practitioner, saveAll } from '../network.js';

describe('a Nuts v2 node', () => {
  const server = useGuarded(() => ({ cacheFor: '1m', deadline: '1s' }));

  test('a request without a token gets a challenge that names no error', async () => {
    const { headers, body } = await server.anonymous.get('/Patient').expect(401);
    expect(headers['www-authenticate']).toMatch(/^Bearer realm="careledger", DPoP algs="ES256 [^"]+"$/);
    expect(body.resourceType).toBe('OperationOutcome');
  });

  test.each([
    ['of another tenant of the node', { iss: `${ISSUER}2` }, 'is of issuer'],
    ['for a scope that only starts like ours', { scope: 'ozo_other' }, 'none of the scopes'],
    ['that has expired', { exp: now() - 1 }, 'not active'],
    ['that is not valid yet', { nbf: now() + 600 }, 'not valid yet'],
    ['bound to a certificate', { cnf: { 'x5t#S256': 'abc' } }, 'another means than DPoP'],
  ])('a token %s gets 401, and the trail gets the reason but not the token', async (_case, claims, reason) => {
    const client = server.holding({ ...SYSTEM, ...claims });
    const response = await client.get('/Patient').expect(401);
    expect(response.headers['www-authenticate']).toContain('Bearer realm="careledger", error="invalid_token"');
    const event = await eventOf(server, response);
    expect(event.outcomeDesc).toContain(reason);
    expect(JSON.stringify(event)).not.toContain(client.token);
  });

  test.each([
    ['only a client_id', {}],
    ['an empty claim', { system_id: ' ' }],
    ['a null claim', { system_id: null }],
    ['a false claim', { system_id: false }],
    ['an empty list', { system_id: [] }],
    ['another value than the mapping asks', { job: 'nurse' }],
    ['the claims of two roles', { ...SYSTEM, job: 'privacy-officer' }],
    ['two identities', { employee_id: ['a@example.org', 'b@example.org'] }],
    ['a query for an identity', { employee_id: { $ne: '' } }],
    ['a person who has no record', { employee_id: 'stranger@example.org' }],
  ])('a token with %s gets 403', async (_case, claims) => {
    await server.holding(claims).get('/Patient').expect(403);
  });

  test('claims give the role', async () => {
    await server.holding(SYSTEM).post('/Patient', patient(undefined)).expect(201);
    const auditor = server.holding({ job: ['nurse', 'privacy-officer'] });
    await auditor.get('/AuditEvent').expect(200);
    await auditor.get('/Patient').expect(403);
  });

  test('a person is every record with their identifier, which is taken literally', async () => {
    const identified = (value, system = EMAIL) => ({ identifier: [{ system, value }] });
    await saveAll(server.system, [
      ...['a', 'b', 'c', 'd'].map((id) => patient(id)),
      carer('for-a', 'Patient/a', identified('x,y|z')),
      carer('for-b', 'Patient/b', identified('x,y|z')),
      carer('for-c', 'Patient/c', identified('x')),
      carer('for-d', 'Patient/d', identified('x,y|z', 'https://example.org/other')),
    ]);
    const seen = await server.holding({ user_id: 'x,y|z' }).find('/Patient?_sort=_id');
    expect(seen.map(({ id }) => id)).toEqual(['a', 'b']);
  });

  test("the trail has the user's record, name and assurance level", async () => {
    await server.system.save(practitioner('anna', { identifier: [{ system: EMAIL, value: 'anna@example.org' }] }));
    const claims = { employee_id: 'anna@example.org', employee_name: 'A. de Wit', assurance_level: 'substantial' };
    const { agent } = await eventOf(server, await server.holding(claims).get('/Patient').expect(200));
    expect(agent[0]).toMatchObject({ who: { reference: 'Practitioner/anna' }, name: 'A. de Wit' });
    expect(agent[0].policy).toEqual(['urn:careledger:assurance:substantial']);
  });

  test('requests together, and those soon after, share one question', async () => {
    const client = server.holding(SYSTEM);
    await Promise.all(Array.from({ length: 10 }, () => client.get('/Task').expect(200)));
    await client.get('/Task').expect(200);
    expect(server.node.asked).toHaveLength(1);
  });

  test('a remembered answer does not outlast the token', async () => {
    vi.setSystemTime(Date.now());
    onTestFinished(() => void vi.useRealTimers());
    const exp = now() + 3;
    const client = server.holding({ ...SYSTEM, exp });
    await client.get('/Task').expect(200);
    vi.setSystemTime(exp * 1000);
    await client.get('/Task').expect(401);
    expect(server.node.asked).toHaveLength(1);
  });

  test("the built-in issuer's tokens never reach the node", async () => {
    await (await server.as({ role: 'system' })).get('/Task').expect(200);
    expect(server.node.asked).toEqual([]);
  });

  const reply = (more) =>
    JSON.stringify({ active: true, iss: ISSUER, scope: 'ozo', exp: now() + 99, ...SYSTEM, ...more });

  test.each([
    ['says nothing', () => undefined],
    ['stops halfway', (response) => response.write('{"active":')],
    ['hangs up', (response) => response.destroy()],
    ['answers 500', (response) => response.writeHead(500).end(reply({}))],
    ['redirects', (response) => response.writeHead(307, { Location: '/elsewhere' }).end()],
    ['answers HTML', (response) => response.end('<html>')],
    ['answers null', (response) => response.end('null')],
    ['gives "active" as text', (response) => response.end(reply({ active: 'false' }))],
    ['gives no expiry', (response) => response.end(reply({ exp: undefined }))],
    ['gives a key binding that is no object', (response) => response.end(reply({ cnf: 'abc' }))],
    ['gives megabytes', (response) => response.end(reply({ padding: 'x'.repeat(2_000_000) }))],
  ])('a node that %s gives 503, which is not remembered', async (_case, misbehave) => {
    const client = server.holding(SYSTEM);
    server.node.misbehave = misbehave;
    await client.get('/Task').expect(503);
    expect(server.node.asked).toHaveLength(1);
    server.node.misbehave = undefined;
    await client.get('/Task').expect(200);
  });
});

test('a token that the node has dropped stops working once the answer is stale', async () => {
  const server = await startGuarded(() => ({ cacheFor: '50ms' }));
  onTestFinished(server.close);
  const client = server.holding(SYSTEM);
  await client.get('/Task').expect(200);
  server.node.forget(client.token);
  await sleep(60);
  await client.get('/Task').expect(401);
});

test('naming a server turns the built-in issuer off', async () => {
  const server = await startGuarded(() => ({ builtIn: false }));
  onTestFinished(server.close);
  await server.system.get('/Task').expect(401);
  expect((await fetch(`${server.origin}/oauth2/token`, { method: 'POST' })).status).toBe(404);
  const { body } = await server.anonymous.get('/.well-known/smart-configuration').expect(200);
  expect(body.token_endpoint).toBe(`${ISSUER}/token`);
});

describe('several servers', () => {
  const LOGIN = 'https://login.example.org';
  let login: NutsNode;
  const server = useGuarded(async (node) => {
    login = await NutsNode.start();
    login.clientCredentials = `Basic ${btoa('care%3Aledger:p%40ss')}`;
    const client = { clientId: 'care:ledger', clientSecret: 'p@ss' };
    const demands = { audience: 'fhir', clientIds: ['portal'] };
    return {
      introspection: [
        nutsV2(node),
        { kind: 'rfc7662', url: `${login.url}/introspect`, issuer: LOGIN, ...client, ...demands },
      ],
      roles: [
        { role: 'system', claim: 'system_id' },
        { role: 'admin', claim: 'staff', issuer: LOGIN },
      ],
    };
  });
  afterAll(() => login.close());
  const atLogin = (claims) =>
    server.bearing(login.issue({ iss: LOGIN, aud: ['fhir'], client_id: 'portal', ...SYSTEM, ...claims }, 'rfc7662'));

  test('an RFC 7662 server is asked with client authentication, and need not give an expiry', async () => {
    await atLogin({ exp: undefined }).get('/Task').expect(200);
  });

  test.each([
    ["the other server's issuer", { iss: ISSUER }],
    ['another audience', { aud: 'mail' }],
    ['another client', { client_id: 'other' }],
  ])('a token with %s gets 401', async (_case, claims) => {
    await atLogin(claims).get('/Task').expect(401);
  });

  test('a mapping with an issuer holds only for that issuer', async () => {
    await atLogin({ system_id: undefined, staff: true }).get('/Task').expect(200);
    await server.holding({ staff: true }).get('/Task').expect(403);
  });

  test('one that is down stops only the tokens that could be its own', async () => {
    server.node.misbehave = (response) => response.destroy();
    await atLogin({}).get('/Task').expect(200);
    await server.bearing('unknown').get('/Task').expect(503);
  });
});
