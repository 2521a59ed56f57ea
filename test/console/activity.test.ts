import { expect, it } from 'vitest';
import { inBrowser, savedBy } from '../support/browser.js';
import { EMERGENCY, FORMULA, go, MARKUP, rowsOf, settling, signedIn, useScene } from './scene.js';

const OUTSIDER = `${FORMULA} ${MARKUP}`;

const totalsOn = (page) => page.locator('.total strong').allInnerTexts();

async function find(page, text) {
  await page.getByRole('searchbox').fill(text);
  await settling(page, () => page.keyboard.press('Enter'));
  return page.locator('.results li strong').allInnerTexts();
}

inBrowser('the activity page', (open) => {
  const server = useScene({ auth: { clients: [{ id: 'urn:example:busy', secret: 's'.repeat(32), role: 'system' }] } });

  it('answers who opened a record by keyboard alone, and marks refusals and broken glass', async () => {
    const page = await signedIn(open, server);
    await page.keyboard.press('/');
    await page.keyboard.type('jan vries');
    await settling(page, () => page.keyboard.press('Enter'));
    await page.keyboard.press('ArrowDown');
    await settling(page, () => page.keyboard.press('Enter'));

    expect(await page.locator('h1:focus').innerText()).toBe('Who opened the record of Jan de Vries?');
    expect((await rowsOf(page, '.event-list')).slice(0, 3).map((cells) => cells.slice(1))).toEqual([
      [`${OUTSIDER} / Practitioner`, `Opened a patient record / ${EMERGENCY}`, 'Jan de Vries', 'Broken glass'],
      [
        `${OUTSIDER} / Practitioner`,
        expect.stringMatching(/^Tried to open a patient record \/ Not theirs to see/),
        'Jan de Vries',
        'Refused',
      ],
      ['Mei Lin Chen / Practitioner', 'Opened a patient record', 'Jan de Vries', 'Allowed'],
    ]);
    expect(await totalsOn(page)).toEqual(['8', '1', '1']);
    expect(await page.locator('main img, main b').count()).toBe(0);
  });

  it('finds people by their present name or an identifier, and takes search syntax as text', async () => {
    const page = await signedIn(open, server);
    expect(await find(page, 'jan')).toEqual(['Jan de Vries', `Janna ${MARKUP}`]);
    expect(await find(page, 'Mei Lin')).toEqual(['Mei Lin Chen']);
    expect(await find(page, '9,99')).toEqual(['Jan de Vries']);
    expect(await find(page, 'urn:careledger:cli')).toEqual(['urn:careledger:cli']);
    for (const text of ['Maiden', '.*', '%', '$ne', ',', '|', 'a|b|c', '\\']) {
      expect(await find(page, text)).toEqual([]);
      expect(await page.locator('.results').innerText()).toContain('Nobody found');
    }
  });

  it('keeps filters in the address, through a reload and Back', async () => {
    const page = await signedIn(open, server, '#/?who=Practitioner/outsider');
    await page.getByLabel('Outcome').focus();
    await settling(page, () => page.getByLabel('Outcome').selectOption('Broken glass'));
    expect(await page.locator(':focus').getAttribute('id')).toBe('outcome');
    await page.reload();
    await page.locator('.event-list').waitFor();
    expect(await page.locator('h1').innerText()).toBe(`What did ${OUTSIDER} open?`);
    expect(await rowsOf(page, '.event-list')).toHaveLength(1);
    await settling(page, () => page.goBack());
    expect(await rowsOf(page, '.event-list')).toHaveLength(2);
  });

  it('filters by action and period, and leads from a bar to its day', async () => {
    const page = await signedIn(open, server, '#/?patient=jan&action=C&period=all');
    expect((await rowsOf(page, '.event-list')).map((cells) => cells[2])).toEqual(['Added a care team']);
    await go(page, '#/?patient=jan');
    await page.locator('.bar').last().focus();
    for (const key of ['ArrowLeft', 'ArrowLeft', 'Enter']) await settling(page, () => page.keyboard.press(key));
    expect(await page.getByLabel('From').inputValue()).toBe(
      new Date(Date.now() - 2 * 86_400_000).toJSON().slice(0, 10),
    );
    expect(await page.locator('.empty h3').innerText()).toBe('No events match');
  });

  it('hides its own searches unless asked, and adds two of them for a view', async () => {
    const page = await signedIn(open, server, '#/?patient=jan');
    const reviews = async () => (await server.auditor.get('/AuditEvent?housekeeping=true&_summary=count')).body.total;
    const before = await reviews();
    await go(page, '#/?patient=jan&period=7d');
    expect((await reviews()) - before - 1).toBe(2);
    expect((await totalsOn(page))[0]).toBe('8');
    await settling(page, () => page.getByLabel('Show housekeeping').click());
    expect((await rowsOf(page, '.event-list'))[0][2]).toMatch(/^Searched audit events/);
  });

  const WRONG = [
    ['outcome=__proto__', 'not one of allowed, refused'],
    ['period=dates&from=2026-02-30&to=2026-03-01', 'Choose two dates'],
    ['search=entity-typ%3DTask', 'entity-type'],
  ];

  it('says what is wrong with an address, rather than list other events', async () => {
    const page = await signedIn(open, server);
    for (const [query, message] of WRONG) {
      await go(page, `#/?${query}`);
      expect(await page.getByRole('alert').innerText()).toContain(message);
      expect(await page.locator('.event-list').count()).toBe(0);
    }
  });

  it('offers to try again when the server cannot be reached', async () => {
    const page = await signedIn(open, server);
    await page.context().setOffline(true);
    await go(page, '#/?patient=jan');
    expect(await page.getByRole('alert').innerText()).toContain('The server cannot be reached.');
    await page.context().setOffline(false);
    await settling(page, () => page.getByRole('button', { name: 'Try again' }).last().click());
    expect(await rowsOf(page, '.event-list')).toHaveLength(8);
  });

  it('exports CSV whose cells stay text', async () => {
    const page = await signedIn(open, server, '#/?outcome=emergency');
    const [head, row, end] = (await savedBy(page, 'Export CSV')).split('\r\n');
    expect(head).toMatch(/^\uFEFFrecorded,event,who,name,/);
    expect(row).toContain(`"Practitioner/outsider","'=HYPERLINK(""x"") ${MARKUP}"`);
    expect(row).toContain(`"'${EMERGENCY}","Patient/jan","Patient/jan/_history/1"`);
    expect(end).toBe('');
  });

  it('counts and exports every event, not only those that are listed', async () => {
    const busy = await server.as({ role: 'system', client: 'urn:example:busy' });
    const entry = Array.from({ length: 259 }, () => ({ request: { method: 'GET', url: 'Practitioner/nurse' } }));
    await busy.post('', { resourceType: 'Bundle', type: 'batch', entry }).expect(200);

    const page = await signedIn(open, server, '#/?who=urn:example:busy');
    expect((await totalsOn(page))[0]).toBe('260');
    await page.getByRole('button', { name: 'Show older' }).click();
    await page.getByText('The newest 60 events').waitFor();
    const lines = (await savedBy(page, 'Export NDJSON')).trimEnd().split('\n');
    expect(new Set(lines.map((line) => JSON.parse(line).id)).size).toBe(260);
  });

  it('fits a phone, and follows a dark scheme', async () => {
    const page = await signedIn(open, server, '#/?patient=markup', {
      viewport: { width: 360, height: 700 },
      colorScheme: 'dark',
    });
    const { width, background } = await page.locator('html').evaluate((root) => ({
      width: root.scrollWidth,
      background: getComputedStyle(root).backgroundColor,
    }));
    expect(width).toBeLessThanOrEqual(360);
    expect(Math.max(...background.match(/\d+/g).map(Number))).toBeLessThan(50);
  });
});
