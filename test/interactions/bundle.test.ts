import { describe, expect, test } from 'vitest';
import { MAX_ENTRIES } from '../../src/interactions/bundle/entries.js';
import { bundle, entry, identified, patient, task, urn } from '../support/resources.js';
import { errorsIn, idsOf, resourcesIn, useServer } from '../support/server.js';
import { stores } from '../support/stores.js';

const statusesIn = ({ entry }) => entry.map(({ response }) => parseInt(response.status));
const referencesIn = ({ entry }) => entry.map(({ response }) => response.location.replace(/\/_history.*/, ''));

describe.each(stores)('transactions and batches on $name', (store) => {
  const server = useServer(store);
  const transact = (...entries) => server.system.post('/', bundle('transaction', entries));
  const read = async (reference) => (await server.system.get(`/${reference}`).expect(200)).body;
  const eventsOf = ({ headers }) =>
    server.auditor
      .find('/AuditEvent?_count=50')
      .then((events) => events.filter(({ extension }) => extension?.[0].valueString === headers['x-trace-id']));

  test('entries refer to each other in any order, also in a circle', async () => {
    const { body } = await transact(
      entry('POST', 'Task', task({ partOf: [{ reference: urn(2) }], for: { reference: 'Patient/later' } }), {
        fullUrl: urn(1),
      }),
      entry('POST', 'Task', task({ partOf: [{ reference: urn(1) }] }), { fullUrl: urn(2) }),
      entry('PUT', 'Patient/later', patient({ id: 'later' })),
    ).expect(200);
    expect(body.type).toBe('transaction-response');
    expect(statusesIn(body)).toEqual([201, 201, 201]);
    const [first, second] = referencesIn(body);
    expect((await read(first)).partOf).toEqual([{ reference: second }]);
    expect((await read(second)).partOf).toEqual([{ reference: first }]);
  });

  test('a placeholder is replaced in references, URLs and narrative, but not in strings', async () => {
    const text = (href) => ({
      status: 'generated',
      div: `<div xmlns="http://www.w3.org/1999/xhtml"><a href="${href}">who</a></div>`,
    });
    const mentioning = (target) => ({
      text: text(target),
      identifier: [{ system: 'urn:ietf:rfc:3986', value: urn(1) }],
      input: [{ type: { text: 'link' }, valueAttachment: { url: target } }],
      for: { reference: target },
    });
    const { body } = await transact(
      entry('POST', 'Task', task(mentioning(urn(1)))),
      entry('POST', 'Patient', patient(), { fullUrl: urn(1) }),
    ).expect(200);
    const [stored, target] = referencesIn(body);
    expect(await read(stored)).toMatchObject(mentioning(target));
  });

  test("another server's ids are replaced too, while a canonical URL stays", async () => {
    const far = 'http://example.org/fhir';
    const url = `${far}/CodeSystem/c`;
    const { body } = await transact(
      entry('POST', 'Patient', patient({ id: '1' }), { fullUrl: `${far}/Patient/1` }),
      entry('POST', 'Task', task({ id: '2', for: { reference: 'Patient/1' } }), { fullUrl: `${far}/Task/2` }),
      entry(
        'POST',
        'CodeSystem',
        { resourceType: 'CodeSystem', id: 'c', url, status: 'draft', content: 'not-present' },
        { fullUrl: url },
      ),
    ).expect(200);
    const [target, stored, system] = referencesIn(body);
    expect((await read(stored)).for.reference).toBe(target);
    expect((await read(system)).url).toBe(url);
  });

  test('a conditional reference needs exactly one match, stored or in the transaction', async () => {
    await Promise.all(['one', 'two', 'two'].map((value) => server.system.save(patient(identified(value)))));
    const pointing = (value) => entry('POST', 'Task', task({ for: { reference: `Patient?identifier=${value}` } }));
    const [one] = await server.system.find('/Patient?identifier=one');
    const { body } = await transact(
      pointing('one'),
      pointing('new'),
      entry('POST', 'Patient', patient(identified('new'))),
    );
    const [toOne, toNew, created] = referencesIn(body);
    expect((await read(toOne)).for.reference).toBe(`Patient/${one.id}`);
    expect((await read(toNew)).for.reference).toBe(created);
    await transact(pointing('two')).expect(412);
    const missed = await transact(pointing('none')).expect(404);
    expect(errorsIn(missed.body)).toEqual(['condition at Bundle.entry[0].resource.for.reference']);
  });

  test('a transaction of conditional creates can be sent again, and does not double its own', async () => {
    const entries = [
      entry('POST', 'Task', task({ for: { reference: urn(2) } }), { ifNoneExist: `patient=${urn(1)}` }),
      entry('POST', 'Patient', patient(identified('idem')), { fullUrl: urn(1), ifNoneExist: 'identifier=idem' }),
      entry('POST', 'Patient', patient(identified('idem')), { fullUrl: urn(2), ifNoneExist: 'identifier=idem' }),
    ];
    const [first, again] = [(await transact(...entries)).body, (await transact(...entries)).body];
    expect([statusesIn(first), statusesIn(again)]).toEqual([
      [201, 201, 200],
      [200, 200, 200],
    ]);
    expect(referencesIn(again)).toEqual(referencesIn(first));
  });

  test('a placeholder need not be a real UUID, and a search can name one', async () => {
    const { body } = await transact(
      entry('GET', 'Task?subject=urn:uuid:patient-1'),
      entry('POST', 'Patient', patient(), { fullUrl: 'urn:uuid:patient-1' }),
      entry('POST', 'Task', task({ for: { reference: 'urn:uuid:patient-1' } })),
    ).expect(200);
    const [found, created] = body.entry;
    expect(resourcesIn(found.resource).map((each) => `${each.for.reference}/_history/1`)).toEqual([
      created.response.location,
    ]);
  });

  test('a create without a fullUrl goes by its own id, unless another has that id too', async () => {
    const entries = [
      entry('POST', 'Task', task({ for: { reference: 'Patient/draft' } })),
      entry('POST', 'Patient', patient({ id: 'draft' })),
    ];
    const [referrer, target] = referencesIn((await transact(...entries).expect(200)).body);
    expect((await read(referrer)).for.reference).toBe(target);
    await transact(...entries, entries[1]).expect(422);
  });

  test('a reference to a version of a created entry stays one to a version', async () => {
    const far = 'https://elsewhere.example.org/fhir';
    const { body } = await transact(
      entry('POST', 'Task', task({ for: { reference: 'Patient/8/_history/4' } }), { fullUrl: `${far}/Task/1` }),
      entry('POST', 'Patient', patient(), { fullUrl: `${far}/Patient/8` }),
    ).expect(200);
    expect((await read(referencesIn(body)[0])).for.reference).toBe(body.entry[1].response.location);
  });

  test('two conditional creates whose condition names a placeholder make one resource', async () => {
    const once = entry('POST', 'Task', task({ for: { reference: urn(1) } }), { ifNoneExist: `subject=${urn(1)}` });
    const { body } = await transact(once, once, entry('POST', 'Patient', patient(), { fullUrl: urn(1) })).expect(200);
    expect(statusesIn(body)).toEqual([201, 200, 201]);
  });

  test('#id looks in the entry that says it, not in the Bundle', async () => {
    const referring = task({ owner: { reference: '#desk' } });
    const holding = { ...referring, contained: [{ resourceType: 'Organization', id: 'desk', name: 'Desk' }] };
    const { body } = await transact(entry('POST', 'Task', holding)).expect(200);
    expect((await read(referencesIn(body)[0])).owner).toEqual({ reference: '#desk' });
    const refused = await transact(entry('POST', 'Task', holding), entry('POST', 'Task', referring)).expect(422);
    expect(errorsIn(refused.body)).toEqual(['ref-1 at Bundle.entry[1].resource.owner']);
  });

  test('a fullUrl may be absent, but may not name a version', async () => {
    await transact(entry('POST', 'Task', task())).expect(200);
    const versioned = entry('POST', 'Task', task(), { fullUrl: `${server.baseUrl}/Task/1/_history/2` });
    expect(errorsIn((await transact(versioned).expect(400)).body)).toEqual(['bdl-8 at Bundle.entry[0]']);
  });

  test('the URL of an entry may start with a slash, or with any base', async () => {
    const { body } = await transact(
      entry('PUT', '/Patient/slash', patient({ id: 'slash' })),
      entry('PUT', `${server.baseUrl}/Patient/own`, patient({ id: 'own' })),
      entry('PUT', 'https://proxy.example.org/r4/Patient/other', patient({ id: 'other' })),
    ).expect(200);
    expect(referencesIn(body)).toEqual(['Patient/slash', 'Patient/own', 'Patient/other']);
  });

  test('the outcome of a refusal starts with its errors', async () => {
    const { body } = await transact(entry('POST', 'Task', task({ for: { reference: 'Patient/absent' } }))).expect(422);
    expect(body.issue.map(({ severity }) => severity)).toEqual(['error', 'information']);
  });

  test('reads come last, and see the writes', async () => {
    await server.system.save(task({ id: 'patched' }));
    const operations = Buffer.from('[{"op":"add","path":"/description","value":"new"}]').toString('base64');
    const { body } = await transact(
      entry('GET', 'Task/patched'),
      entry('GET', 'Patient?identifier=fresh'),
      entry('PATCH', 'Task/patched', {
        resourceType: 'Binary',
        contentType: 'application/json-patch+json',
        data: operations,
      }),
      entry('PUT', 'Patient/fresh', patient({ id: 'fresh', ...identified('fresh') })),
    ).expect(200);
    expect(body.entry[0].resource.description).toBe('new');
    expect(idsOf(resourcesIn(body.entry[1].resource))).toEqual(['fresh']);
  });

  test.each([
    ['an invalid resource', entry('POST', 'Task', task({ status: 'nope' })), 422, 'Bundle.entry[1].resource.status'],
    [
      'an unknown placeholder',
      entry('POST', 'Task', task({ for: { reference: urn(9) } })),
      422,
      'Bundle.entry[1].resource.for',
    ],
    ['a stale version', entry('PUT', 'Task/none', task({ id: 'none' }), { ifMatch: 'W/"5"' }), 412, 'Bundle.entry[1]'],
    ['a failed read', entry('GET', 'Task/none'), 404, 'Bundle.entry[1]'],
    ['a DELETE', entry('DELETE', 'Task/patched'), 405, 'Bundle.entry[1]'],
    [
      'a second change of one resource',
      entry('PUT', 'Patient/undone', patient({ id: 'undone' })),
      400,
      'Bundle.entry[1]',
    ],
    ['a nested Bundle', entry('POST', '/', bundle('batch', undefined)), 405, 'Bundle.entry[1]'],
  ])('%s undoes it all, and leaves only the record of the failure', async (_case, faulty, status, place) => {
    const response = await transact(entry('PUT', 'Patient/undone', patient({ id: 'undone' })), faulty).expect(status);
    expect(errorsIn(response.body)[0]).toContain(` at ${place}`);
    expect(await eventsOf(response)).toMatchObject([{ subtype: [{ code: 'transaction' }], outcome: '4' }]);
    await server.system.get('/Patient/undone').expect(404);
  });

  test('each entry has its own event, and so has the Bundle', async () => {
    const response = await transact(entry('POST', 'Patient', patient()), entry('GET', 'Patient/later'));
    const events = (await eventsOf(response)).map(({ subtype, entity }) => [
      subtype[0].code,
      entity?.[0].what.reference,
    ]);
    expect(events.sort()).toEqual([
      ['create', response.body.entry[0].response.location],
      ['read', 'Patient/later/_history/1'],
      ['transaction', undefined],
    ]);
  });

  test('the entries of a batch succeed and fail alone', async () => {
    const entries = [
      entry('GET', 'Patient/batched'),
      entry('POST', 'Task', task({ status: 'nope' })),
      entry('PUT', 'Patient/batched', patient({ id: 'batched' })),
      entry('DELETE', 'Patient/batched'),
    ];
    const response = await server.system.post('/', bundle('batch', entries)).expect(200);
    expect(statusesIn(response.body)).toEqual([200, 422, 201, 405]);
    expect(response.body.entry[1].response.outcome.resourceType).toBe('OperationOutcome');
    expect((await eventsOf(response)).map(({ outcome }) => outcome).sort()).toEqual(['0', '0', '0', '4', '4']);
  });

  test('a malformed request fails only its own entry of a batch, and a space in a search is no fault', async () => {
    const entries = [entry('FETCH', 'Patient'), entry('GET', undefined), entry('GET', 'Patient?family=van Dijk')];
    expect(statusesIn((await server.system.post('/', bundle('batch', entries)).expect(200)).body)).toEqual([
      400, 400, 200,
    ]);
    await transact(...entries).expect(400);
  });

  test('each entry is authorized', async () => {
    const entries = [entry('GET', 'AuditEvent?_count=1'), entry('POST', 'Patient', patient())];
    expect(statusesIn((await server.auditor.post('/', bundle('batch', entries))).body)).toEqual([200, 403]);
    await server.auditor.post('/', bundle('transaction', entries)).expect(403);
  });

  test('Prefer chooses what each write gives back', async () => {
    const answer = async (choice) =>
      (await transact(entry('POST', 'Patient', patient())).set('Prefer', `return=${choice}`)).body.entry[0];
    expect(Object.keys(await answer('minimal'))).toEqual(['response']);
    expect((await answer('representation')).resource.resourceType).toBe('Patient');
    expect((await answer('OperationOutcome')).response.outcome.resourceType).toBe('OperationOutcome');
  });

  test('a faulty or oversized envelope is refused whole', async () => {
    await server.system.post('/', bundle('collection', [{ resource: patient() }])).expect(400);
    await server.system.post('/', bundle('batch', [{ resource: patient() }])).expect(400);
    await transact(...Array(MAX_ENTRIES + 1).fill(entry('GET', 'Patient'))).expect(413);
    expect((await server.system.post('/', bundle('transaction', undefined)).expect(200)).body.entry).toBeUndefined();
  });
});
