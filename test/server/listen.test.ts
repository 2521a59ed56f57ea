import { execFileSync } from 'node:child_process';
import { mkdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import supertest from 'supertest';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { createServer } from '../../src/index.js';
import { startServer, useServer } from '../support/server.js';
import { stores } from '../support/stores.js';

const [embedded] = stores;

async function serving(settings, place?) {
  const server = await startServer(place ?? (await embedded.fresh()), settings);
  onTestFinished(server.close);
  return server;
}

test('createServer gives an app that is guarded, and builds links from the base URL alone', async () => {
  const { data } = await embedded.fresh();
  const { app, close } = await createServer({ data, baseUrl: 'https://care.example/r4' });
  onTestFinished(close);
  const { body } = await supertest(app).get('/fhir/metadata').set('X-Forwarded-Host', 'other.example').expect(200);
  expect(body.implementation.url).toBe('https://care.example/r4');
  await supertest(app).get('/fhir/Patient').expect(401);
  await supertest(app).get('/health').expect(200);
  await supertest(app).get('/ready').expect(200);
  await supertest(app).get('/elsewhere').expect(404);
  await expect(createServer({ data, prot: 1 })).rejects.toThrow('did you mean port?');
});

describe('CORS', () => {
  const server = useServer(embedded, { cors: { origins: ['https://app.example'] } });
  const preflight = (origin) =>
    supertest(server.baseUrl).options('/Patient').set({ Origin: origin, 'Access-Control-Request-Method': 'POST' });

  test('a listed origin may call, and can read the ETag', async () => {
    await preflight('https://app.example').expect(204).expect('Access-Control-Allow-Origin', 'https://app.example');
    await server.system
      .get('/Patient')
      .set('Origin', 'https://app.example')
      .expect('Access-Control-Expose-Headers', /ETag/);
  });

  test('another origin may not', async () => {
    const { headers } = await preflight('https://app.example.org').expect(401);
    expect(headers['access-control-allow-origin']).toBeUndefined();
  });
});

test.each([
  [[], '127.0.0.1'],
  [['127.0.0.0/8'], '192.0.2.7'],
])('with the trusted proxies %j, a forwarded request is recorded as from %s', async (trustedProxies, address) => {
  const server = await serving({ trustedProxies });
  await server.system.get('/Patient').set('X-Forwarded-For', '192.0.2.1, 192.0.2.7');
  expect(await server.auditor.find('/AuditEvent')).toMatchObject([{ agent: [{ network: { address } }] }]);
});

test('a request whose client has hung up is finished before the store closes', async () => {
  const place = await embedded.fresh();
  const server = await startServer(place);
  const entry = Array(300).fill({ resource: { resourceType: 'Patient' }, request: { method: 'POST', url: 'Patient' } });
  const request = server.system.post('', { resourceType: 'Bundle', type: 'batch', entry });
  request.end(() => undefined);
  await vi.waitFor(async () => expect(await server.system.find('/Patient')).not.toEqual([]), {
    interval: 1,
    timeout: 10_000,
  });
  request.abort();
  await server.close();
  const { system } = await serving({}, place);
  expect((await system.get('/Patient?_summary=count')).body.total).toBe(entry.length);
});

test('with mutual TLS, only a client with a trusted certificate gets an answer', async () => {
  const place = await embedded.fresh();
  mkdirSync(place.data, { recursive: true });
  const [own, client, stranger] = ['server', 'client', 'stranger'].map((name) => {
    const [cert, key] = ['cert', 'key'].map((part) => join(place.data, `${name}-${part}.pem`));
    const subject = ['-subj', `/CN=${name}`, '-addext', 'subjectAltName=IP:127.0.0.1'];
    execFileSync(
      'openssl',
      ['req', '-x509', '-newkey', 'ed25519', '-nodes', '-out', cert, '-keyout', key, ...subject],
      { stdio: 'ignore' },
    );
    return { cert, key };
  });
  const server = await serving({ tls: { ...own, clientCa: client.cert } }, place);
  const get = () => server.system.get('/Patient').ca(readFileSync(own.cert));
  const getAs = ({ cert, key }) => get().cert(readFileSync(cert)).key(readFileSync(key));
  await getAs(client).expect(200);
  await expect(getAs(stranger)).rejects.toThrow();
  await expect(get()).rejects.toThrow();
});
