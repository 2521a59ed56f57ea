import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { fileURLToPath } from 'node:url';
import autocannon from 'autocannon';
import { openTokens } from '../dist/issuer/tokens.js';

const MAIN = fileURLToPath(new URL('../dist/cli/main.js', import.meta.url));

const TIMEOUT_SECONDS = 120;

/** A FHIR server to put load on. */
export class Target {
  constructor(name, baseUrl, token) {
    Object.assign(this, { name, baseUrl });
    this.headers = { accept: 'application/fhir+json', 'content-type': 'application/fhir+json' };
    if (token) this.headers.authorization = `Bearer ${token}`;
  }

  async ask(path, body) {
    const request = { method: body ? 'POST' : 'GET', headers: this.headers, body: body && JSON.stringify(body) };
    const response = await fetch(this.baseUrl + path, request);
    if (!response.ok) throw new Error(`${this.name}: ${path} gave ${response.status}: ${await response.text()}`);
    return response.json();
  }

  async store(resources) {
    for (let from = 0; from < resources.length; from += 200) {
      const entry = resources.slice(from, from + 200).map((resource) => ({
        resource,
        request: { method: 'PUT', url: `${resource.resourceType}/${resource.id}` },
      }));
      await this.ask('', { resourceType: 'Bundle', type: 'transaction', entry });
    }
  }

  /**
   * Successful requests a second. `next` gives each request as `{ method, path, body }`. Those under way when the time
   * is up are waited for and counted: cut off, they would count most against the server whose requests take longest.
   */
  async rate(next, connections, seconds) {
    const { origin, pathname } = new URL(this.baseUrl);
    const setupRequest = (request) => {
      const { method = 'GET', path, body } = next();
      // autocannon adds a Content-Length to the headers, which must not stay for a request without a body.
      return { ...request, method, body, path: pathname + path, headers: { ...this.headers } };
    };
    const options = { connections, duration: seconds + TIMEOUT_SECONDS, timeout: TIMEOUT_SECONDS, sampleInt: 100 };
    const run = autocannon({
      url: origin,
      headers: this.headers,
      requests: [{ setupRequest }],
      bailout: 1,
      ...options,
    });
    const started = performance.now();
    let elapsed;
    run.on('response', (client) => {
      elapsed = (performance.now() - started) / 1000;
      // This is where autocannon keeps a connection's `maxConnectionRequests`.
      if (elapsed >= seconds) client.responseMax = 1;
    });
    const result = await run;
    const failed = result.non2xx + result.errors;
    if (failed > 0)
      throw new Error(`${this.name}: ${failed} requests failed: ${JSON.stringify(result.statusCodeStats)}`);
    return result['2xx'] / elapsed;
  }
}

/** `careledger serve` in a process of its own, called as a system. */
export async function startServer({ name, data, url }, settings = {}) {
  const tokens = await openTokens(data);
  const started = performance.now();
  const flags = ['--port', '0', '--data', data, ...(url ? ['--store', url] : [])];
  const env = { ...process.env, CARELEDGER_LOG_LEVEL: 'warn', ...settings };
  const child = spawn(process.execPath, [MAIN, 'serve', ...flags], { env, stdio: ['ignore', 'pipe', 'inherit'] });
  const exited = once(child, 'exit');
  const [greeting] = await Promise.race([once(child.stdout, 'data'), exited]);
  const [baseUrl] = /http\S+/.exec(String(greeting)) ?? [];
  if (!baseUrl) throw new Error('The server did not start');
  await fetch(new URL('/ready', baseUrl));

  return Object.assign(new Target(name, baseUrl, await tokens.mint({ role: 'system' })), {
    secondsToReady: (performance.now() - started) / 1000,
    as: async (holder) => new Target(name, baseUrl, await tokens.mint(holder)),
    async gauges(...names) {
      const text = await (await fetch(new URL('/metrics', baseUrl))).text();
      return names.map((gauge) => Number(new RegExp(`^${gauge} (.+)$`, 'm').exec(text)[1]));
    },
    stop: () => child.kill('SIGTERM') && exited,
  });
}
