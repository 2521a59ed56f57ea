import { beforeAll, describe, expect, test } from 'vitest';
import { traceOf } from '../../src/audit/trace.js';
import { auditEvent, example, patient, ref, task } from '../support/resources.js';
import { errorsIn, useServer } from '../support/server.js';
import { stores } from '../support/stores.js';

const TRACE = '4bf92f3577b34da6a3ce929d0e0e4736';
const SPAN = '00f067aa0ba902b7';

const entitiesOf = ({ entity = [] }) =>
  entity
    .map(({ role, what, query, type }) => `${role.code} ${what?.reference ?? (query ? atob(query) : type.code)}`)
    .sort();

describe.each(stores)('the audit trail on $name', (store) => {
  const server = useServer(store);

  /** The one event of a request, which must meet every profile that it claims. */
  async function eventOf(request) {
    const { headers } = await request;
    const recent = await server.auditor.find('/AuditEvent?_count=10');
    const events = recent.filter(({ extension }) => extension?.[0].valueString === headers['x-trace-id']);
    expect(events).toHaveLength(1);
    const { body } = await server.system.post('/AuditEvent/$validate', events[0]);
    expect(errorsIn(body).filter((error) => !/^(audit-origin|reference-exists)/.test(error))).toEqual([]);
    return events[0];
  }

  beforeAll(async () => {
    await server.system.save(patient({ id: 'p' }));
    await server.system.save(task({ id: 't', for: { reference: 'Patient/p' } }));
    await server.system.save(task({ id: 't', for: { reference: 'Patient/p' }, status: 'completed' }));
  });

  test('a write is recorded as an OZO event with the caller, the version, the patient and the trace', async () => {
    const request = server.system.put('/Task/new', task({ id: 'new', for: { reference: 'Patient/p' } }));
    const event = await eventOf(request.set('traceparent', `00-${TRACE}-${SPAN}-01`));
    expect(event).toMatchObject({
      meta: { profile: example('ozo/audit-event').meta.profile },
      extension: [{ valueString: TRACE }, { valueString: SPAN }],
      subtype: [{ code: 'update' }],
      action: 'U',
      outcome: '0',
      agent: [
        {
          requestor: true,
          type: { coding: [{ code: '110150' }] },
          who: { type: 'Device' },
          network: { address: '127.0.0.1' },
        },
      ],
    });
    expect(entitiesOf(event)).toEqual(['1 Patient/p', '4 Task/new/_history/1']);
  });

  test.each([
    ['/Task/t', 'read', ['1 Patient/p', '4 Task/t/_history/2']],
    ['/Task/t/_history/1', 'vread', ['1 Patient/p', '4 Task/t/_history/1']],
    [
      '/Task/t/_history',
      'history',
      ['1 Patient/p', '24 Task/t/_history', '4 Task/t/_history/1', '4 Task/t/_history/2'],
    ],
    [
      '/Task?_id=t&_include=*',
      'search',
      ['1 Patient/p', '24 Task?_id=t&_include=*', '4 Patient/p/_history/1', '4 Task/t/_history/2'],
    ],
    ['/Task?_id=none', 'search', ['24 Task?_id=none']],
  ])('GET %s is recorded as %s with exactly what was returned', async (path, code, entities) => {
    const event = await eventOf(server.system.get(path));
    expect(event).toMatchObject({ action: 'R', subtype: [{ code }] });
    expect(entitiesOf(event)).toEqual(entities);
  });

  test('a message that names no patient concerns the patient of its thread', async () => {
    const thread = await server.system.save({
      resourceType: 'CommunicationRequest',
      status: 'active',
      subject: { reference: 'Patient/p' },
    });
    const message = await server.system.save({
      resourceType: 'Communication',
      status: 'completed',
      partOf: [ref(thread)],
    });
    expect(entitiesOf(await eventOf(server.system.get(`/Communication/${message.id}`)))).toContain('1 Patient/p');
  });

  test.each([
    [
      'an invalid write',
      () => server.system.post('/Task', task({ for: { reference: 'Patient/p' }, status: 'Jansen' })),
      'C',
      422,
      ['1 Patient/p', '4 Task'],
    ],
    ['unparsable JSON', () => server.system.post('/Task', '{"Jansen'), 'C', 400, ['4 Task']],
    ['a DELETE', () => server.system.delete('/Task/t'), 'D', 405, ['1 Patient/p', '4 Task/t']],
    ['a forbidden read', () => server.auditor.get('/Task/t'), 'R', 403, ['1 Patient/p', '4 Task/t']],
    ['a missing token', () => server.anonymous.get('/Patient/p'), 'R', 401, ['1 Patient/p', '4 Patient/p']],
    ['an unknown URL', () => server.system.get('/Nonsense'), 'E', 404, ['24 Nonsense']],
    [
      'an unserved format',
      () => server.system.get('/Task/t').accept('text/csv'),
      'R',
      406,
      ['1 Patient/p', '4 Task/t'],
    ],
  ])('%s is recorded, without what the resource said', async (_case, request, action, status, entities) => {
    const event = await eventOf(request().expect(status));
    expect(event).toMatchObject({ action, outcome: '4', outcomeDesc: expect.stringContaining(`${status}: `) });
    expect(entitiesOf(event)).toEqual(entities);
    expect(JSON.stringify(event)).not.toContain('Jansen');
  });

  test('a token in the URL is neither accepted nor kept', async () => {
    const event = await eventOf(server.anonymous.get(`/Task?access_token=${server.system.token}`).expect(401));
    expect(entitiesOf(event)).toEqual(['24 Task', '4 Task']);
  });

  test('reading the trail is recorded too', async () => {
    const { id } = await eventOf(server.system.get('/Task/t'));
    const event = await eventOf(server.auditor.get(`/AuditEvent/${id}`));
    expect(event.agent[0].role[0].coding[0].code).toBe('auditor');
    expect(entitiesOf(event)).toEqual(['1 Patient/p', `4 AuditEvent/${id}/_history/1`]);
  });

  test('an auditor can ask who did what to a patient, and when', async () => {
    const doctor = await server.system.save({ resourceType: 'Practitioner', active: true });
    await (await server.as({ user: ref(doctor).reference })).get('/Task/t').expect(404);
    const ask = (outcome, date) =>
      server.auditor.find(`/AuditEvent?patient=p&date=${date}&agent=Practitioner/${doctor.id}&outcome=${outcome}`);
    expect(await ask('4', 'ge2020-01-01')).toMatchObject([{ agent: [{ who: ref(doctor), requestor: true }, {}] }]);
    expect(await ask('0', 'ge2020-01-01')).toEqual([]);
    expect(await ask('4', 'lt2020-01-01')).toEqual([]);
  });

  test('a patient is recorded as the agent, without the claim to a profile that forbids it', async () => {
    const event = await eventOf((await server.as({ user: 'Patient/p' })).get('/Patient/p'));
    expect(event.agent[0].who.reference).toBe('Patient/p');
    expect(event.meta.profile).toBeUndefined();
  });

  test("a client may post an event, but not as the server's", async () => {
    const { meta, source } = await eventOf(server.system.get('/Task/t'));
    const refusal = async (more) =>
      errorsIn((await server.system.post('/AuditEvent', auditEvent(more)).expect(422)).body);
    expect(await refusal({ meta: { tag: meta.tag } })).toEqual(['audit-origin at AuditEvent.meta.tag']);
    expect(await refusal({ source })).toEqual(['audit-origin at AuditEvent.source.observer']);
    const { id } = await server.system.save(auditEvent());
    expect(await server.auditor.find(`/AuditEvent?_id=${id}&_tag=urn:careledger:origin|server`)).toEqual([]);
    expect(await server.auditor.find(`/AuditEvent?entity=AuditEvent/${id}&action=C`)).toHaveLength(1);
  });
});

test.each([
  `00-${'0'.repeat(32)}-${SPAN}-01`,
  `00-${TRACE}-${'0'.repeat(16)}-01`,
  `ff-${TRACE}-${SPAN}-01`,
  `00-${TRACE.toUpperCase()}-${SPAN}-01`,
  `00-${TRACE}-${SPAN}-01-more`,
  undefined,
])('the traceparent %s gets new ids', (header) => {
  const { traceId, spanId } = traceOf(header);
  expect(`${traceId}-${spanId}`).toMatch(/^[0-9a-f]{32}-[0-9a-f]{16}$/);
  expect([traceId, spanId].filter((id) => header?.toLowerCase().includes(id))).toEqual([]);
});
