import { beforeAll, describe, expect, test } from 'vitest';
import { auditEvent, observation, patient, task } from '../support/resources.js';
import { idsOf, useServer } from '../support/server.js';
import { stores } from '../support/stores.js';

const concept = (code) => ({ coding: [{ system: 'urn:codes', code }] });
const kilos = (value) => ({ valueQuantity: { value, system: 'http://unitsofmeasure.org', code: 'kg' } });
const about = (reference) => ({ subject: { reference } });

// What each kind of parameter means is tested in test/search. These are the answers that servers most often get wrong
// on the way through a database.
describe.each(stores)('what a search matches on $name', (store) => {
  const server = useServer(store);

  beforeAll(async () => {
    const resources = [
      patient({ id: 'ada', name: [{ family: 'D.[x]_%' }], identifier: [{ system: 'urn:ward', value: '7' }] }),
      patient({
        id: 'bo',
        name: [{ family: 'Dax' }],
        identifier: [{ value: '7' }, { system: 'urn:ward', value: '8' }],
      }),
      observation({
        id: 'east',
        ...about('Patient/ada'),
        ...kilos(61.04),
        effectiveDateTime: '2025-03-02T06:00:00+09:00',
        category: [concept('home'), concept('ward')],
      }),
      observation({
        id: 'west',
        ...about(`${server.baseUrl}/Patient/ada`),
        ...kilos(61.06),
        effectiveDateTime: '2025-03-01T20:00:00-08:00',
        category: [concept('ward')],
      }),
      observation({
        id: 'ongoing',
        ...about('https://elsewhere.example.org/Patient/ada'),
        effectivePeriod: { start: '2026-01-01' },
        component: [
          { code: concept('before'), ...kilos(70) },
          { code: concept('after'), ...kilos(64) },
        ],
      }),
      observation({ id: 'past', effectivePeriod: { end: '2019-12-31' } }),
      task({ id: 'ada', for: { reference: 'Patient/bo' } }),
      auditEvent({ id: 'of-patient', entity: [{ what: { reference: 'Patient/ada' } }] }),
      auditEvent({ id: 'of-task', entity: [{ what: { reference: 'Task/ada' } }] }),
    ];
    for (const resource of resources) await server.system.save(resource);
  });

  test.each([
    ['Observation?value-quantity=61', 'east west'],
    ['Observation?value-quantity=61.0||kg', 'east'],
    ['Observation?value-quantity=gt61.05', 'west'],
    ['Observation?date=2025-03-01T21:00:00Z', 'east'],
    ['Observation?date=2025-03-02T05:00:00%2B01:00', 'west'],
    ['Observation?date=ge2040&date=le2041', 'ongoing'],
    ['Observation?date=lt1900', 'past'],
    ['Observation?date=2026', ''],
    ['Patient?family=d.', 'ada'],
    ['Patient?family=d_x', ''],
    ['Patient?family:contains=[x]_%25', 'ada'],
    ['Patient?identifier=7', 'ada bo'],
    ['Patient?identifier=|7', 'bo'],
    ['Patient?identifier=urn:ward|', 'ada bo'],
    ['Patient?identifier=urn:ward|7', 'ada'],
    ['Observation?category:not=home', 'ongoing past west'],
    ['Observation?category:not=home&category:not=ward', 'ongoing past'],
    ['Observation?patient=ada', 'east west'],
    ['Observation?subject={base}/Patient/ada', 'east west'],
    ['Observation?subject=https://elsewhere.example.org/Patient/ada', 'ongoing'],
    ['Task?patient=bo', 'ada'],
    ['AuditEvent?_id=of-patient,of-task&patient=ada', 'of-patient'],
    ['Observation?component-value-quantity=64&component-value-quantity=70', 'ongoing'],
    ['Observation?component-code-value-quantity=after$lt65', 'ongoing'],
    ['Observation?component-code-value-quantity=before$lt65', ''],
  ])('%s finds [%s]', async (search, expected) => {
    const found = await server.system.find(`/${search.replace('{base}', encodeURIComponent(server.baseUrl))}`);
    expect(idsOf(found).join(' ')).toBe(expected);
  });

  test('times sort by the moment that they name, not by their text', async () => {
    const found = await server.system.find('/Observation?_id=east,west&_sort=date');
    expect(found.map(({ id }) => id)).toEqual(['east', 'west']);
  });
});
