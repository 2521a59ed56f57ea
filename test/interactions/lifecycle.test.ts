import { describe, expect, test } from 'vitest';
import { auditEvent, task } from '../support/resources.js';
import { errorsIn, useServer } from '../support/server.js';
import { stores } from '../support/stores.js';

describe.each(stores)('nothing is deleted on $name', (store) => {
  const server = useServer(store);

  test.each([
    ['/Task/a', 'Task.status to cancelled or entered-in-error'],
    ['/CommunicationRequest/a', 'CommunicationRequest.status to revoked or completed'],
    ['/Communication/a', 'Communication.status to entered-in-error'],
    ['/CareTeam/a', 'CareTeam.status to inactive or entered-in-error'],
    ['/Subscription/a', 'Subscription.status to off or error'],
    ['/Observation/a', 'Observation.status to cancelled or entered-in-error'],
    ['/Condition/a', 'Condition.verificationStatus'],
    ['/Patient/a', 'Patient.active to false'],
    ['/Task?status=requested', 'Task.status'],
    ['/Task/a/_history/1', 'Task.status'],
    ['/Binary/a', 'security label'],
    ['/AuditEvent/a', 'cannot be changed'],
    ['/Nonsense/a', 'status'],
    ['/', 'status'],
  ])('DELETE %s gets 405 and is told of %s', async (path, advice) => {
    const { body, headers } = await server.admin.delete(path).expect(405);
    expect(headers.allow).toContain('GET, HEAD');
    expect(headers.allow).not.toContain('DELETE');
    expect(body.issue[0].diagnostics).toContain(advice);
  });

  test('the resource is still there afterwards', async () => {
    const { id } = await server.system.save(task());
    await server.system.delete(`/Task/${id}`).expect(405).expect('Allow', 'GET, HEAD, PUT, PATCH');
    await server.system.get(`/Task/${id}`).expect(200);
  });

  test('an AuditEvent cannot be changed by any route', async () => {
    const event = await server.system.save(auditEvent());
    const path = `/AuditEvent/${event.id}`;
    const attempts = [
      server.admin.put(path, { ...event, outcome: '8' }),
      server.admin.put(`/AuditEvent?_id=${event.id}`, { ...event, outcome: '8' }),
      server.admin.patch(path, [{ op: 'add', path: '/outcome', value: '8' }]),
      server.admin.patch(`/AuditEvent?_id=${event.id}`, [{ op: 'add', path: '/outcome', value: '8' }]),
      server.admin.post(`${path}/$meta-add`, { resourceType: 'Parameters' }),
    ];
    for (const attempt of attempts) expect(errorsIn((await attempt.expect(405)).body)).toEqual(['immutable']);
    expect(await server.system.find(`${path}/_history`)).toEqual([event]);
  });
});
