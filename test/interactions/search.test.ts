import { beforeAll, describe, expect, test } from 'vitest';
import { observation, patient, ref, task, urn } from '../support/resources.js';
import { errorsIn, idsOf, nextOf, resourcesIn, useServer } from '../support/server.js';
import { stores } from '../support/stores.js';

const to = (reference) => ({ reference });
const modesIn = ({ entry }) => entry.map(({ resource, search }) => `${resource.id} ${search.mode}`).sort();

describe.each(stores)('searching over HTTP on $name', (store) => {
  const server = useServer(store);
  const ids = async (path) => idsOf(await server.system.find(path));
  const bundle = async (path) => (await server.system.get(path).expect(200)).body;

  async function idsOnEveryPage(first) {
    const found = resourcesIn(first);
    for (let page = first; nextOf(page); found.push(...resourcesIn(page))) page = await bundle(nextOf(page));
    return idsOf(found);
  }

  beforeAll(async () => {
    const resources = [
      { resourceType: 'Organization', id: 'top', name: 'Top' },
      { resourceType: 'Organization', id: 'ward', name: 'Ward', partOf: to('Organization/top') },
      patient({ id: 'p1', birthDate: '1950', gender: 'other', managingOrganization: to('Organization/ward') }),
      ...['p2', 'p3', 'p4', 'p5'].map((id) => patient({ id, birthDate: '1950' })),
      task({ id: 't1', for: to('Patient/p1'), owner: to('Patient/p1') }),
      task({ id: 't2', for: to('Patient/p1'), partOf: [to('Task/t1')] }),
      observation({
        id: 'o1',
        subject: to('Patient/p1'),
        effectiveDateTime: '2020-05-01',
        valueString: 'x',
        note: [{ text: 'y' }],
      }),
      observation({ id: 'o2', subject: to('Patient/p2') }),
    ];
    for (const resource of resources) await server.system.save(resource);
  });

  test('a searchset is a valid Bundle', async () => {
    const found = await bundle('/Task?_include=Task:subject');
    expect(found).toMatchObject({ type: 'searchset', total: 2 });
    expect(errorsIn((await server.system.post('/Bundle/$validate', found)).body)).toEqual([]);
  });

  test('pages hold each match once, also when the sort values tie', async () => {
    expect(await idsOnEveryPage(await bundle('/Patient?_sort=birthdate&_count=2'))).toEqual([
      'p1',
      'p2',
      'p3',
      'p4',
      'p5',
    ]);
  });

  test('_offset skips matches, once', async () => {
    expect(await ids('/Patient?_sort=_id&_count=2&_offset=1')).toEqual(['p2', 'p3']);
    expect(await idsOnEveryPage(await bundle('/Patient?_sort=_id&_count=1&_offset=3'))).toEqual(['p4', 'p5']);
    expect(await ids('/Patient?_offset=5')).toEqual([]);
    expect((await bundle('/Patient?_offset=4')).total).toBeUndefined();
    expect((await bundle('/Patient?_offset=4&_total=accurate')).total).toBe(5);
    await server.system.get('/Patient?_offset=10001').expect(400);
  });

  test('the next link of a long POST search can be followed', async () => {
    const absent = Array.from({ length: 1500 }, (_, n) => urn(n).replace('urn:uuid:', ''));
    const { body } = await server.system
      .post('/Patient/_search')
      .type('form')
      .send(`_id=p1,p2,${absent.join()}&_count=1`);
    expect(await idsOnEveryPage(body)).toEqual(['p1', 'p2']);
  });

  test('a paging link works only unchanged, and for whom it was made', async () => {
    const next = nextOf(await bundle('/Patient?birthdate=1950&_count=2'));
    await server.system.get(next.replace('1950', '1951')).expect(400);
    await server.system.get(`${next}x`).expect(400);
    await (await server.as({ role: 'system', client: 'urn:careledger:cli' })).get(next).expect(200);
    await server.admin.get(next).expect(400);
  });

  test('the total is counted when asked for, and _count=0 gives nothing else', async () => {
    expect((await bundle('/Patient?_count=2')).total).toBeUndefined();
    expect((await bundle('/Patient?_count=2&_total=accurate')).total).toBe(5);
    for (const only of ['_count=0', '_summary=count']) {
      const { link, ...rest } = await bundle(`/Patient?${only}`);
      expect(rest).toEqual({ resourceType: 'Bundle', type: 'searchset', total: 5 });
      expect(link).toHaveLength(1);
    }
  });

  test('POST takes parameters from the URL and the body, and GET follows its next link', async () => {
    const { body } = await server.system
      .post('/Patient/_search?_id=p1,p2,p3')
      .type('form')
      .send('gender:missing=true&_count=1');
    expect(await idsOnEveryPage(body)).toEqual(['p2', 'p3']);
    await server.system.post('/Patient/_search', patient()).expect(415);
  });

  test('an unknown parameter is refused with the nearest, or left out of a lenient search', async () => {
    expect((await server.system.get('/Patient?birthdat=1950').expect(400)).text).toContain('birthdate');
    const { body } = await server.system.get('/Patient?birthdat=1&_id=p1').set('Prefer', 'handling=lenient');
    expect(body.link[0].url).toBe(`${server.baseUrl}/Patient?_id=p1`);
  });

  test('an included resource comes once, and a match is never an include', async () => {
    const found = await bundle('/Task?_include=Task:part-of&_include=Task:subject&_include=Task:owner');
    expect(modesIn(found)).toEqual(['p1 include', 't1 match', 't2 match']);
  });

  test('includes go backwards, iterate, and take *', async () => {
    expect(await ids('/Patient?_id=p1&_revinclude=Task:patient')).toEqual(['p1', 't1', 't2']);
    expect(await ids('/Patient?_id=p1&_include=Patient:organization&_include=Organization:partof')).toEqual([
      'p1',
      'ward',
    ]);
    expect(await ids('/Patient?_id=p1&_include=*&_include:iterate=Organization:partof')).toEqual(['p1', 'top', 'ward']);
    expect(await ids('/Patient?_id=p1&_revinclude=*')).toEqual(['o1', 'p1', 't1', 't2']);
  });

  test('_elements and _summary keep what is mandatory, and tag the result', async () => {
    const [chosen] = await server.system.find('/Observation?_id=o1&_elements=value');
    expect(Object.keys(chosen)).toEqual(['resourceType', 'id', 'meta', 'status', 'code', 'valueString']);
    const summary = await bundle('/Observation/o1?_summary=true');
    expect(summary.note).toBeUndefined();
    for (const { meta } of [chosen, summary]) expect(meta.tag).toMatchObject([{ code: 'SUBSETTED' }]);
    expect(Object.keys(await bundle('/Observation/o1?_summary=text'))).toEqual([
      'resourceType',
      'id',
      'meta',
      'status',
      'code',
    ]);
    expect((await bundle('/Observation/o1')).meta.tag).toBeUndefined();
    await server.system.get('/Observation/o1?_summary=short').expect(400);
  });

  test('_list finds the members of a List, and _id takes an id with its type', async () => {
    const member = await server.system.save(patient());
    const { id } = await server.system.save({
      resourceType: 'List',
      status: 'current',
      mode: 'working',
      entry: [{ item: ref(member) }],
    });
    expect(idsOf(await server.system.find(`/Patient?_list=${id}`))).toEqual([member.id]);
    expect(idsOf(await server.system.find(`/Patient?_id=Patient/${member.id}`))).toEqual([member.id]);
  });

  test('a chain looks at the first entry of a stored Bundle', async () => {
    const event = (code) => ({
      resourceType: 'MessageHeader',
      eventCoding: { system: 'http://example.org/events', code },
      source: { name: 'Ward', endpoint: 'http://example.org/ward' },
    });
    const message = (code) => ({
      resourceType: 'Bundle',
      type: 'message',
      entry: [{ fullUrl: urn(1), resource: event(code) }],
    });
    const { id } = await server.system.save(message('admit'));
    await server.system.save(message('discharge'));
    expect(idsOf(await server.system.find('/Bundle?message.event=admit&message.source:exact=Ward'))).toEqual([id]);
    expect(await server.system.find('/Bundle?composition._id:missing=false')).toEqual([]);
  });

  test('the whole system can be searched', async () => {
    expect(await ids('/?_id=p1,t1,top')).toEqual(['p1', 't1', 'top']);
    expect(await idsOnEveryPage(await bundle('/?_type=Task,Observation&patient=p1&_count=1'))).toEqual([
      'o1',
      't1',
      't2',
    ]);
  });

  test('a compartment can be searched', async () => {
    expect(await ids('/Patient/p1/Observation?status=final')).toEqual(['o1']);
    expect(await ids('/Patient/p2/*?_type=Observation,Patient')).toEqual(['o2', 'p2']);
    const posted = await server.system
      .post('/Patient/p1/_search')
      .type('form')
      .send('_type=Observation,Patient&_count=1');
    expect(await idsOnEveryPage(posted.body)).toEqual(['o1', 'p1']);
    await server.system.get('/Task/t1/Observation').expect(400);
  });

  test('a search of many types has AuditEvents only when _type names them', async () => {
    expect(await ids('/Patient/p2/*')).toEqual(['o2', 'p2']);
    expect((await server.system.find('/?_count=100')).map(({ resourceType }) => resourceType)).not.toContain(
      'AuditEvent',
    );
    expect(await server.system.find('/Patient/p2/*?_type=AuditEvent&_count=1')).toMatchObject([
      { resourceType: 'AuditEvent' },
    ]);
  });

  test("$everything gives a patient's record with its Tasks, and what it refers to", async () => {
    expect(await ids('/Patient/p1/$everything')).toEqual(['o1', 'p1', 't1', 't2', 'ward']);
    expect(await idsOnEveryPage(await bundle('/Patient/p1/$everything?_count=1'))).toEqual([
      'o1',
      'p1',
      't1',
      't2',
      'ward',
    ]);
    expect(await ids('/Patient/p1/$everything?_type=Task')).toEqual(['t1', 't2']);
    expect(await ids('/Patient/p1/$everything?start=2021-01-01')).toEqual(['p1', 't1', 't2', 'ward']);
    expect(await ids('/Patient/p1/$everything?_since=2999-01-01T00:00:00Z')).toEqual([]);
    expect(
      (await server.system.find('/Patient/p1/$everything?_type=Observation&_elements=id'))[0].note,
    ).toBeUndefined();
    await server.system.get('/Patient/absent/$everything').expect(404);
  });

  test('$everything on the type covers the patients in _id, or all of them', async () => {
    expect(await ids('/Patient/$everything?_id=p2,p3')).toEqual(['o2', 'p2', 'p3']);
    expect(await ids('/Patient/$everything?_id=absent')).toEqual([]);
    expect(await ids('/Patient/$everything?_type=Observation,Task')).toEqual(['o1', 'o2', 't1', 't2']);
  });

  test('loaded definitions are at their REST routes, unless a stored one has the id', async () => {
    const url = 'http://hl7.org/fhir/ValueSet/administrative-gender';
    expect((await bundle('/StructureDefinition/Patient')).snapshot.element[0].path).toBe('Patient');
    expect(await ids(`/ValueSet?url=${url}`)).toEqual(['administrative-gender']);
    expect(await ids(`/ValueSet?url=${url}&status=retired`)).toEqual([]);
    await server.system.save({ resourceType: 'ValueSet', id: 'administrative-gender', url, status: 'retired' });
    expect(await server.system.find(`/ValueSet?url=${url}`)).toMatchObject([{ status: 'retired' }]);
  });
});
