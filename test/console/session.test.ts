import { once } from 'node:events';
import { createServer, request } from 'node:http';
import supertest from 'supertest';
import { describe, expect, it, onTestFinished } from 'vitest';
import { inBrowser } from '../support/browser.js';
import { startServer, useServer } from '../support/server.js';
import { sqlite } from '../support/stores.js';
import { rowsOf, signedIn } from './scene.js';

async function signIn(page, token) {
  await page.getByLabel('Access token').fill(token);
  await page.keyboard.press('Enter');
}

/** Serves a port below /care/, as a reverse proxy would. Gives its own URL. */
async function proxyTo(port) {
  const proxy = createServer((incoming, outgoing) => {
    if (!incoming.url.startsWith('/care/')) return void outgoing.writeHead(404).end();
    const { method, headers } = incoming;
    const target = { host: '127.0.0.1', port, path: incoming.url.slice('/care'.length), method, headers };
    incoming.pipe(request(target, (answer) => answer.pipe(outgoing.writeHead(answer.statusCode, answer.headers))));
  });
  await once(proxy.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void proxy.close());
  return `http://127.0.0.1:${proxy.address().port}/care`;
}

describe('the files of the console', () => {
  const server = useServer(sqlite);

  it('come with a policy that allows only themselves', async () => {
    const { headers } = await supertest(server.origin).get('/console/').expect(200);
    expect(headers['content-security-policy']).toMatch(/^default-src 'none';script-src 'self';.*trusted-types 'none'$/);
    expect(headers['content-security-policy']).not.toMatch(/unsafe|\*|https?:/);
  });

  it('are all that is served there', async () => {
    await supertest(server.origin).get('/console/..%2fcli%2fmain.js').expect(404);
  });
});

inBrowser('signing in', (open) => {
  const server = useServer(sqlite);

  it('takes the token out of a link at once, and keeps it only for the tab', async () => {
    const { token } = server.auditor;
    const page = await open(`${server.origin}/console/#token=${token}`);
    await page.getByText('No events match').waitFor();
    expect(page.url()).toBe(`${server.origin}/console/#/`);
    expect(page.requested.filter((url) => url.split('#')[0].includes(token))).toEqual([]);
    expect(await page.context().storageState()).toEqual({ cookies: [], origins: [] });
    expect(await page.getByText('Demo data').count()).toBe(0);

    await page.getByRole('button', { name: 'Sign out' }).click();
    await page.getByLabel('Access token').waitFor();
    expect(await page.evaluate(() => sessionStorage.length)).toBe(0);
  });

  it('says why a token will not do, and then opens the address that was asked for', async () => {
    const page = await open(`${server.origin}/console/#/validate`);
    await signIn(page, 'two wörds');
    await page.getByText('That is not a token').waitFor();
    await signIn(page, 'wrong');
    await page.getByText('not valid, or has expired').waitFor();
    await signIn(page, (await server.as({ role: 'system', scopes: ['system/Patient.r'] })).token);
    await page.getByText('Use an auditor’s token').waitFor();
    await signIn(page, `Bearer ${server.auditor.token}`);
    expect(await page.getByRole('heading', { name: 'Validate' }).innerText()).toBe('Validate a resource');
  });

  it('works below a proxy’s path, whatever host the base URL names', async () => {
    const place = sqlite.fresh();
    const first = await startServer(place);
    const entry = Array.from({ length: 34 }, () => ({ request: { method: 'GET', url: 'Patient' } }));
    await first.system.post('', { resourceType: 'Bundle', type: 'batch', entry }).expect(200);
    await first.close();
    const port = Number(new URL(first.origin).port);
    const { close, auditor } = await startServer(place, { port, baseUrl: 'https://care.example/api/fhir' });
    onTestFinished(close);

    const origin = await proxyTo(port);
    const page = await signedIn(open, { origin, auditor });
    await page.goto(`${origin}/console`);
    await page.getByRole('button', { name: 'Show older' }).click();
    await page.getByText('35 events in all').waitFor();
    expect(await rowsOf(page, '.event-list')).toHaveLength(35);
  });
});
