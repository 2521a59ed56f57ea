import { beforeAll, describe, expect, it } from 'vitest';
import { auditEvent } from '../support/resources.js';
import { useServer } from '../support/server.js';
import { stores } from '../support/stores.js';

const countsIn = ({ parameter }) => parameter.map(({ part }) => part.slice(1).map(({ valueInteger }) => valueInteger));

describe.each(stores)('counting events over time on $name', (store) => {
  const server = useServer(store);
  const EDGES = 'edges=2020-01-01,2020-01-02,2020-01-03T00:00:00Z';

  beforeAll(async () => {
    const glass = [{ coding: [{ system: 'http://terminology.hl7.org/CodeSystem/v3-ActReason', code: 'BTG' }] }];
    const events = [
      { recorded: '2019-12-31T23:59:59.999Z' },
      { recorded: '2020-01-01T00:00:00Z', outcome: '4', action: 'R' },
      { recorded: '2020-01-01T23:59:59.999Z', outcome: '0', purposeOfEvent: glass },
      { recorded: '2020-01-02T00:00:00Z', outcome: '0', action: 'R' },
      { recorded: '2020-01-03T00:00:00Z' },
    ];
    for (const event of events) await server.system.save(auditEvent(event));
  });

  it('counts each event in the one interval that holds it', async () => {
    const { body } = await server.auditor.get(`/AuditEvent/$activity?${EDGES}`).expect(200);
    expect(countsIn(body)).toEqual([
      [2, 1, 1],
      [1, 0, 0],
    ]);
  });

  it('counts only what the criteria find', async () => {
    const { body } = await server.auditor.get(`/AuditEvent/$activity?${EDGES}&action=R`).expect(200);
    expect(countsIn(body)).toEqual([
      [1, 1, 0],
      [1, 0, 0],
    ]);
  });

  const tooMany = Array.from({ length: 64 }, (_, year) => 1900 + year).join();
  it.each(['', 'edges=2020', 'edges=2021,2020', 'edges=2020,soon', `edges=${tooMany}`, `${EDGES}&colour=red`])(
    'refuses wrong parameters (%#)',
    (query) => server.auditor.get(`/AuditEvent/$activity?${query}`).expect(400),
  );

  it('is not for people', async () => {
    await server.system.save({ resourceType: 'Practitioner', id: 'nurse' });
    const nurse = await server.as({ user: 'Practitioner/nurse' });
    await nurse.get(`/AuditEvent/$activity?${EDGES}`).expect(403);
  });
});
