import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, mkdirSync, readdirSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { describe, expect, it, onTestFinished } from 'vitest';
import { inBrowser } from '../support/browser.js';
import { careledger, flagsFor } from '../support/process.js';
import { clientOf, startServer } from '../support/server.js';
import { sqlite, stores } from '../support/stores.js';

const MAIN = fileURLToPath(new URL('../../dist/cli/main.js', import.meta.url));

async function spawnDemo(args = [], env = {}) {
  const child = spawn(process.execPath, [MAIN, 'demo', '--port', '0', ...args], { env: { ...process.env, ...env } });
  const exited = once(child, 'close');
  const stop = async () => child.kill('SIGINT') && (await exited)[0];
  onTestFinished(stop);

  let output = '';
  const link: string = await new Promise((resolve, reject) => {
    child.stderr.on('data', (chunk) => (output += chunk));
    child.stdout.on('data', (chunk) => {
      const found = /(\S+#token=\S+)\n/.exec((output += chunk));
      if (found) resolve(found[1]);
    });
    void exited.then(() => reject(new Error(`The demo ended early:\n${output}`)));
  });
  const as = (holder) => clientOf(/serving (\S+)/.exec(output)[1], new RegExp(`${holder}: (\\S+)`).exec(output)[1]);
  return { link, as, stop };
}

const totalOf = async (client, search) => (await client.get(`${search}&_summary=count`).expect(200)).body.total;

describe('careledger demo', () => {
  it('serves weeks of labelled activity from a folder of its own, which it removes', async () => {
    const [temporary, real] = [sqlite.fresh().data, sqlite.fresh().data];
    mkdirSync(temporary);
    const { as, stop } = await spawnDemo([], { TMPDIR: temporary, CARELEDGER_DATA: real });
    const weeksAgo = new Date(Date.now() - 21 * 86_400_000).toJSON();
    expect(await totalOf(as('auditor'), `/AuditEvent?date=lt${weeksAgo}`)).toBeGreaterThan(50);
    expect(await totalOf(as('auditor'), '/AuditEvent?outcome=4')).toBe(10);
    expect(await totalOf(as('auditor'), '/AuditEvent?purpose=BTG')).toBe(4);
    expect(await as('RelatedPerson/carer-1').find('/Patient')).toMatchObject([{ id: 'patient-1' }]);

    const stored = await as('system').find('/_history?_count=1000');
    expect(stored.filter(({ resourceType }) => resourceType === 'Communication')).toHaveLength(40);
    expect(stored.filter(({ meta }) => meta.security?.[0].code !== 'HTEST')).toEqual([]);

    const verdict = async () => (await as('auditor').get('/AuditEvent/$verify')).body.parameter;
    const named = (parameters, name) => parameters.find((each) => each.name === name);
    await expect
      .poll(async () => named(await verdict(), 'events').valueInteger, { timeout: 10_000 })
      .toBeGreaterThan(300);
    expect(named(await verdict(), 'intact').valueBoolean).toBe(true);

    expect(readdirSync(temporary)).toHaveLength(1);
    expect(await stop()).toBe(0);
    expect(readdirSync(temporary)).toEqual([]);
    expect(existsSync(real)).toBe(false);
  });

  it('serves an earlier demo again, until other data is stored in it', async () => {
    const flags = flagsFor(sqlite.fresh());
    await (await spawnDemo(flags)).stop();
    const { as, stop } = await spawnDemo(flags);
    expect(await totalOf(as('auditor'), '/AuditEvent?purpose=BTG')).toBe(4);
    await as('system').save({ resourceType: 'Organization', name: 'A real one' });
    await stop();
    expect(await careledger(['demo', '--port', '0', ...flags])).toMatchObject({
      code: 2,
      stderr: expect.stringContaining("data that is not a demo's"),
    });
  });

  it.each(stores)('refuses a real server’s store on $name, and adds nothing to it', async (store) => {
    const place = store.fresh();
    const server = await startServer(place);
    onTestFinished(server.close);
    await server.system.save({ resourceType: 'Patient' });
    const flags = place.url ? ['--store', place.url] : ['--data', place.data];
    expect(await careledger(['demo', '--port', '0', ...flags])).toMatchObject({
      code: 2,
      stderr: expect.stringContaining("not a demo's"),
    });
    expect(await server.system.find('/_history')).toHaveLength(1);
  });
});

inBrowser('the demo’s link', (open) => {
  it('opens the console, marked as a demo', async () => {
    const page = await open((await spawnDemo()).link);
    expect(await page.locator('.demo').innerText()).toContain('Demo data');
    expect(await page.locator('.total.emergency strong').innerText()).toBe('4');
  });
});
