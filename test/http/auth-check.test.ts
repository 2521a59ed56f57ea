import supertest from 'supertest';
import { describe, expect, test } from 'vitest';
import { EMAIL, SYSTEM, useGuarded } from '../access/guarded.js';
import { practitioner } from '../access/network.js';
import { proofKey } from '../support/nuts.js';

describe('/auth/check', () => {
  const server = useGuarded();
  const check = (headers) => supertest(server.origin).get('/auth/check').set(headers);

  test('gives the caller in headers, whatever characters their name has', async () => {
    await server.system.save(practitioner('zoe', { identifier: [{ system: EMAIL, value: 'zoe@example.org' }] }));
    const token = server.node.issue({
      employee_id: 'zoe@example.org',
      employee_name: 'Zoë 100%\r\nX-Auth-Role: admin',
    });
    const { headers } = await check({ Authorization: `Bearer ${token}` }).expect(200);
    expect(headers).toMatchObject({
      'x-auth-role': 'practitioner',
      'x-auth-user': 'Practitioner/zoe',
      'x-auth-scope': 'ozo',
    });
    expect(decodeURIComponent(headers['x-auth-name'])).toBe('Zoë 100%\r\nX-Auth-Role: admin');
  });

  test('refuses a person whose own record is no longer active', async () => {
    await server.system.save(practitioner('gone', { active: false }));
    const { token } = await server.as({ user: 'Practitioner/gone' });
    const { headers } = await check({ Authorization: `Bearer ${token}` }).expect(403);
    expect(headers['x-auth-user']).toBeUndefined();
  });

  test("a client's own X-Forwarded-Uri does not overrule a proxy's X-Original-URI", async () => {
    const key = await proofKey();
    const token = server.node.issue({ ...SYSTEM, cnf: { jkt: key.jkt } });
    const proved = { Authorization: `DPoP ${token}`, DPoP: await key.prove('GET', `${server.origin}/open`, token) };
    await check({ ...proved, 'X-Original-URI': '/closed', 'X-Forwarded-Uri': '/open' }).expect(401);
    await check({ ...proved, 'X-Original-URI': '/open' }).expect(200);
  });

  test('refuses with a challenge, and audits the path without its query', async () => {
    const { headers } = await check({ Authorization: 'Bearer bad', 'X-Forwarded-Uri': '/reports?key=1' }).expect(401);
    expect(headers['www-authenticate']).toContain('invalid_token');
    const [event] = await server.auditor.find('/AuditEvent?outcome=4');
    expect(atob(event.entity[0].query)).toBe(`/auth/check GET ${server.origin}/reports`);
  });

  test('holds a proof to the forwarded method and path, on the public host', async () => {
    const key = await proofKey();
    const token = server.node.issue({ ...SYSTEM, cnf: { jkt: key.jkt } });
    const forwarded = {
      'X-Forwarded-Method': 'PUT',
      'X-Forwarded-Uri': '/reports/1?a=b',
      'X-Forwarded-Host': 'other.example',
    };
    const proving = async (method, url) =>
      (await check({ ...forwarded, Authorization: `DPoP ${token}`, DPoP: await key.prove(method, url, token) })).status;
    expect(await proving('PUT', `${server.origin}/reports/1`)).toBe(200);
    expect(await proving('GET', `${server.origin}/reports/1`)).toBe(401);
    expect(await proving('PUT', 'http://other.example/reports/1')).toBe(401);
  });
});
