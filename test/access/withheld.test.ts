import fc from 'fast-check';
import { beforeAll, describe, expect, test } from 'vitest';
import { pageWithout } from '../../src/access/withheld.js';
import { idsOf, nextOf, resourcesIn, useServer } from '../support/server.js';
import { stores } from '../support/stores.js';
import { exportedBy, labelled, patient, practitioner, saveAll, task, team, thread, to } from './network.js';

test('every page is the one that a history without the withheld versions has', async () => {
  const pagesOf =
    (versions) =>
    async ({ count, after = [-1] }) => {
      const rest = versions.filter(({ number }) => number > after[0]);
      return { versions: rest.slice(0, count), next: rest.length > count ? [rest[count - 1].number] : undefined };
    };
  const property = fc.asyncProperty(
    fc.array(fc.boolean()),
    fc.integer({ min: 1, max: 4 }),
    fc.nat(5),
    async (flags, count, from) => {
      const versions = flags.map((withheld, number) => ({ number, withheld }));
      const paging = { count, after: [from - 1] };
      const page = await pageWithout(({ withheld }) => withheld, pagesOf(versions), paging);
      expect(page).toEqual(await pagesOf(versions.filter(({ withheld }) => !withheld))(paging));
    },
  );
  await fc.assert(property, { seed: 1, numRuns: 300 });
});

describe.each(stores)('an earlier version with a label of its own, on $name', (store) => {
  const server = useServer(store);
  const [ANNA, PIA] = ['Practitioner/anna', 'Patient/pia'];
  const numbersIn = (resources) => resources.map(({ meta }) => Number(meta.versionId));
  let anna;

  beforeAll(async () => {
    await saveAll(server.system, [practitioner('anna'), labelled('R', patient('pia')), team('t', PIA, [ANNA])]);
    for (const label of ['N', 'V', 'R', 'N']) await server.system.save(labelled(label, patient('pia')));
    anna = await server.as({ user: ANNA });
  });

  test('cannot be read, except by a caller who is cleared', async () => {
    const statuses = (client) =>
      Promise.all([1, 2, 3, 4, 5].map(async (number) => (await client.get(`/${PIA}/_history/${number}`)).status));
    expect(await statuses(anna)).toEqual([404, 200, 404, 404, 200]);
    expect(await statuses(server.auditor)).toEqual([200, 200, 200, 200, 200]);
    await anna.get(`/${PIA}/_history/1`).set('Break-The-Glass', 'Urgent').expect(404);
  });

  test('takes no place in a history, its total or its pages', async () => {
    const whole = await anna.get(`/${PIA}/_history?_count=2`);
    expect([numbersIn(resourcesIn(whole.body)), whole.body.total, nextOf(whole.body)]).toEqual([[5, 2], 2, undefined]);
    const first = await anna.get('/Patient/_history?_count=1');
    const second = await anna.get(nextOf(first.body));
    expect([numbersIn(resourcesIn(second.body)), nextOf(second.body)]).toEqual([[2], undefined]);
  });

  test('is not included, and cannot be referred to', async () => {
    await saveAll(
      server.system,
      [1, 2].map((number) => task(`k${number}`, ANNA, `${PIA}/_history/${number}`)),
    );
    const found = await anna.find('/Task?_include=Task:subject');
    expect(numbersIn(found.filter(({ id }) => id === 'pia'))).toEqual([2]);
    const about = (number) => thread(undefined, ANNA, [ANNA], { about: [to(`${PIA}/_history/${number}`)] });
    await anna.post('/CommunicationRequest', about(1)).expect(422);
    await anna.post('/CommunicationRequest', about(2)).expect(201);
  });

  test('is left out of an export that began while it was current', async () => {
    const { meta } = await server.system.save(labelled('R', patient('pia')));
    await expect.poll(Date.now).toBeGreaterThan(Date.parse(meta.lastUpdated));
    const kickOff = await anna.get('/$export?_type=Patient,CareTeam').expect(202);
    const begun = Date.now();
    await expect.poll(Date.now).toBeGreaterThan(begun);
    await server.system.save(patient('pia'));
    expect(idsOf(await exportedBy(anna, kickOff))).toEqual(['t']);
  });
});
