import { existsSync, readFileSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { chromium, type Browser } from 'playwright-core';
import { afterAll, beforeAll, describe, expect, onTestFinished } from 'vitest';

const NAMES = ['chromium', 'chromium-browser', 'google-chrome'];
const NO_CHROMIUM = 'No Chromium on PATH or in $CHROMIUM';

/** Chromium otherwise calls its maker at every start. */
const OFFLINE = ['--disable-quic', '--disable-background-networking', '--disable-component-update', '--disable-sync'];

const onPath = (process.env.PATH ?? '').split(delimiter).flatMap((folder) => NAMES.map((name) => join(folder, name)));
const executablePath = process.env.CHROMIUM || onPath.find((path) => existsSync(path));

/** A `describe` with a browser. Its body gets `open(url, options)`, which gives a fresh tab for one test. */
export function inBrowser(name, body) {
  if (!executablePath) {
    if (process.env.CI) throw new Error(`${NO_CHROMIUM}, and CI must test the console.`);
    process.stderr.write(`\n${NO_CHROMIUM}: "${name}" is SKIPPED.\n`);
  }
  describe.skipIf(!executablePath)(name, () => {
    let browser: Browser;
    beforeAll(
      async () => void (browser = await chromium.launch({ executablePath, args: ['--disable-gpu', ...OFFLINE] })),
    );
    afterAll(() => browser?.close());
    body((url, options) => openTab(browser, url, options));
  });
}

/** The test fails if the page throws, breaks its content security policy, or asks another origin for anything. */
async function openTab(browser: Browser, url: string, options = {}) {
  const context = await browser.newContext({ timezoneId: 'UTC', ...options });
  const faults: string[] = [];
  const requests: string[] = [];
  await context.exposeFunction('reportFault', (fault) => faults.push(fault));
  await context.addInitScript(
    `addEventListener('securitypolicyviolation', (event) => reportFault(event.violatedDirective))`,
  );

  const page = await context.newPage();
  page.setDefaultTimeout(15_000);
  page.on('pageerror', (error) => faults.push(error.message));
  page.on('request', (request) => requests.push(request.url()));
  onTestFinished(async () => {
    await context.close();
    expect(faults).toEqual([]);
    expect(requests.filter((each) => new URL(each).origin !== new URL(url).origin)).toEqual([]);
  });
  await page.goto(url);
  return Object.assign(page, { requested: requests });
}

/** The text of the file that a button saves. */
export async function savedBy(page, button: string): Promise<string> {
  const [download] = await Promise.all([
    page.waitForEvent('download'),
    page.getByRole('button', { name: button }).click(),
  ]);
  return readFileSync(await download.path(), 'utf8');
}
