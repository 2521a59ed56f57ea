import Database from 'better-sqlite3';
import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { inBrowser, savedBy } from '../support/browser.js';
import { EMERGENCY, FORMULA, go, MARKUP, rowsOf, settling, signedIn, useScene } from './scene.js';

/** Each issue beside the number of its line. */
async function validate(page, text) {
  await page.getByLabel('Resource, in JSON or XML').fill(text);
  await settling(page, () => page.keyboard.press('Control+Enter'));
  const lines = await page.locator('.line.error').all();
  return Promise.all(
    lines.map(async (line) => [await line.locator('.number').innerText(), await line.locator('ul').innerText()]),
  );
}

inBrowser('the other pages', (open) => {
  const server = useScene();

  it('shows the version that an event names and its differences, with their digits, only when asked', async () => {
    const page = await signedIn(open, server, '#/?search=entity%3DObservation/weight');
    await settling(page, () => page.locator('.event-list .open').first().click());
    expect(page.requested.filter((url) => url.includes('/fhir/Observation'))).toEqual([]);
    await page.getByText('Version 2').click();
    await page.locator('.differences').waitFor();
    expect(await rowsOf(page, '.differences')).toEqual([['valueQuantity.value', '71.50', '71.5']]);

    await settling(page, () => page.goBack());
    await settling(page, () => page.locator('.event-list .open', { hasText: 'Saved' }).last().click());
    await page.getByText('Version 1').click();
    expect(await page.locator('.record .source').innerText()).toContain('"value": 71.50');
  });

  it('marks an event that a client posted, and does not let it hide as an auditor’s search', async () => {
    const role = [{ coding: [{ system: 'urn:careledger:role', code: 'auditor' }] }];
    await server.system.save({
      resourceType: 'AuditEvent',
      type: { system: 'http://terminology.hl7.org/CodeSystem/audit-event-type', code: 'rest' },
      subtype: [{ system: 'http://hl7.org/fhir/restful-interaction', code: 'search' }],
      recorded: new Date().toJSON(),
      outcome: '0',
      agent: [{ requestor: true, role, name: MARKUP, who: { identifier: { value: 'urn:example:app' } } }],
      source: { observer: { display: 'An app' } },
    });
    const page = await signedIn(open, server, '#/?who=urn:example:app');
    const [[, who, , , outcome]] = await rowsOf(page, '.event-list');
    expect([who, outcome]).toEqual([`${MARKUP} / Auditor`, 'Allowed / Reported by client']);
  });

  it('prints a report that names nobody else’s record', async () => {
    const page = await signedIn(open, server, '#/?patient=jan');
    await settling(page, () => page.getByRole('link', { name: 'Access report' }).click());
    await page.emulateMedia({ media: 'print' });
    const callers = (await rowsOf(page, '.callers')).map((cells) => cells.slice(0, 5));
    expect(callers).toContainEqual([`${FORMULA} ${MARKUP}`, 'Practitioner', '2', '1', '1']);
    expect(callers).toContainEqual(['Mei Lin Chen', 'Practitioner', '1', '–', '–']);

    const text = await page.locator('body').innerText();
    for (const part of ['Jan de Vries', EMERGENCY, 'Searched patient records', 'auditors consulting'])
      expect(text).toContain(part);
    for (const part of ['Janna', 'markup', 'Sign out']) expect(text).not.toContain(part);
  });

  it('puts issues beside their lines, in JSON and XML, syntax errors included', async () => {
    const page = await signedIn(open, server, '#/validate');
    const xml = (content) =>
      `<?xml version="1.0"?>\n<!-- <Task> -->\n<Patient xmlns="http://hl7.org/fhir">\n${content}\n</Patient>`;
    const at = (line, part) => [[line, expect.stringContaining(part)]];
    expect(await validate(page, `{\n"resourceType": "Patient",\n"gender": "${MARKUP}"\n}`)).toEqual(
      at('3', 'Patient.gender'),
    );
    expect(await validate(page, '{\n"resourceType": "Patient",\n\n"active": yes\n}')).toEqual(
      at('4', 'Not valid JSON'),
    );
    expect(await validate(page, xml('<gender value="man"/>'))).toEqual(at('4', 'Patient.gender'));
    expect(await validate(page, xml('<gender value=male/>'))).toEqual(at('4', 'Not valid XML'));
    expect(await validate(page, '{ "resourceType": "../oauth2" }')).toEqual(at('1', 'no resource type'));
    expect(await validate(page, '{ "resourceType": "Patiant" }')).toEqual(at('', 'Patient'));
    expect(await validate(page, xml('<gender value="male"/>'))).toEqual([]);
    expect(await page.locator('h2').innerText()).toBe('Valid');
  });

  it('shows a long text only around its issues', async () => {
    const page = await signedIn(open, server, '#/validate');
    const text = `{ "resourceType": "Patient",${'\n'.repeat(1000)}"gender": 1 }`;
    expect(await validate(page, text)).toEqual([['1001', expect.any(String)]]);
    expect(await page.locator('.line').count()).toBeLessThan(10);
  });

  it('tells of an erasure: why and how much, and not of whom', async () => {
    await server.system.save({ resourceType: 'Patient', id: 'gone' });
    await server.admin.post('/Patient/gone/$expunge?reason=Case%2012').expect(200);
    const page = await signedIn(open, server, '#/?action=D');
    const [[, , what, patient]] = await rowsOf(page, '.event-list');
    expect(what).toBe('Erased a patient’s record / 1 record, 1 version and 1 event removed; 0 events edited');
    expect(patient).toBe('');
    await settling(page, () => page.locator('.event-list .open').click());
    expect(await page.locator('.facts').innerText()).toContain('Case 12');
  });

  it('verifies the trail, and says so when an event was changed', async () => {
    const checkpoint = async () => (await server.auditor.get('/AuditEvent/$checkpoint')).body.parameter;
    await expect.poll(checkpoint, { timeout: 10_000 }).toBeDefined();
    const page = await signedIn(open, server);
    await go(page, '#/integrity');
    expect(await savedBy(page, 'Save the checkpoint')).toMatch(/^[\w-]+\.[\w-]+\.[\w-]+\n$/);
    const verify = async () => {
      await settling(page, () => page.getByRole('button', { name: 'Verify the trail' }).click());
      return page.locator('.verdict').innerText();
    };
    expect(await verify()).toContain('The trail is intact');

    const [event] = await server.auditor.find('/AuditEvent?outcome=4&patient=jan');
    const { data } = server.settings;
    const database = new Database(
      join(
        data,
        readdirSync(data).find((name) => /\.(sqlite|db)$/.test(name)),
      ),
    );
    database.prepare(`UPDATE audit SET text = replace(text, 'outsider', 'nurse') WHERE id = ?`).run(event.id);
    database.close();
    expect(await verify()).toMatch(new RegExp(`The trail is not intact.*${event.id}`, 's'));
  });
});
