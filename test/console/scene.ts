import { beforeAll } from 'vitest';
import { useServer } from '../support/server.js';
import { sqlite } from '../support/stores.js';

export const MARKUP = '<img src=x onerror=alert(1)>';
export const FORMULA = '=HYPERLINK("x")';
export const EMERGENCY = '@urgent <b>now</b>';

const weight = (value) =>
  `{"resourceType":"Observation","id":"weight","status":"final","code":{"text":"Weight"},"subject":{"reference":"Patient/jan"},"valueQuantity":{"value":${value}}}`;

/** A server on which a nurse has read Jan, and an outsider was refused and then broke the glass. */
export function useScene(settings = {}) {
  const server = useServer(sqlite, settings);
  beforeAll(async () => {
    const { system, as } = server;
    const name = (given, family) => [{ given: [given], family }];
    await system.save({
      resourceType: 'Patient',
      id: 'jan',
      name: name('Jan', 'de Vries'),
      identifier: [{ value: '9,99' }],
    });
    await system.save({ resourceType: 'Patient', id: 'markup', name: name('Janna', MARKUP) });
    await system.save({ resourceType: 'Practitioner', id: 'nurse', name: name('Mei Lin', 'Maiden') });
    await system.save({ resourceType: 'Practitioner', id: 'nurse', name: name('Mei Lin', 'Chen') });
    await system.save({ resourceType: 'Practitioner', id: 'outsider', name: name(FORMULA, MARKUP) });
    const participant = [{ member: { reference: 'Practitioner/nurse' } }];
    await system.save({
      resourceType: 'CareTeam',
      status: 'active',
      subject: { reference: 'Patient/jan' },
      participant,
    });
    await system.put('/Observation/weight', weight('71.50')).expect(201);
    await system.put('/Observation/weight', weight('71.5')).expect(200);
    await system.get('/Patient').expect(200);

    const [nurse, outsider] = [await as({ user: 'Practitioner/nurse' }), await as({ user: 'Practitioner/outsider' })];
    await nurse.get('/Patient/jan').expect(200);
    await outsider.get('/Patient/jan').expect(404);
    await outsider.get('/Patient/jan').set('Break-The-Glass', EMERGENCY).expect(200);
  });
  return server;
}

/** A tab in which the auditor is signed in, at an address of the console. */
export async function signedIn(open, { origin, auditor }, address = '#/', options = {}) {
  const page = await open(`${origin}/console/#token=${auditor.token}`, options);
  await page.locator('.event-list').waitFor();
  await go(page, address);
  return page;
}

export function go(page, address) {
  return settling(page, () => page.evaluate((hash) => (location.hash = hash), address));
}

/** Does something, and waits until the page has followed the address and loaded everything. */
export async function settling(page, act) {
  await act();
  await page.evaluate(() => new Promise((resolve) => setTimeout(resolve, 20)));
  await page.locator('[aria-busy]').first().waitFor({ state: 'detached' });
}

/** The cells of a table, each on one line. */
export async function rowsOf(page, table) {
  const rows = await page.locator(`${table} tbody tr`).allInnerTexts();
  return rows.map((row) => row.split('\t').map((cell) => cell.trim().replace(/\s*\n\s*/g, ' / ')));
}
