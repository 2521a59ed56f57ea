import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { bundle, entry } from '../../support/resources.js';
import { nextOf, resourcesIn, useServer } from '../../support/server.js';
import { stores } from '../../support/stores.js';
import { exportedBy, keyOf, message, saveAll, thread, to } from '../network.js';
import { expectationFor, isOpen, targets } from './model.js';
import { FAMILIES, networks, PEOPLE } from './networks.js';

// For a longer run: NETWORKS=50 SEED=7 npx vitest run test/access/proof
const numRuns = Number(process.env.NETWORKS ?? 2);
const seed = Number(process.env.SEED ?? 11);

const TYPES = 'Patient Practitioner RelatedPerson CareTeam CommunicationRequest Communication Task'.split(' ');

const READ_ROUTES = ['', '/_history/1', '/_history', '/$meta', '/$validate'];

/** The type that refers, its search parameter, the type that is referred to, and the references in a resource. */
const LINKS = [
  ['Task', 'subject', 'Patient', (task) => targets(task.for)],
  ['Task', 'owner', 'RelatedPerson', (task) => targets(task.owner)],
  ['RelatedPerson', 'patient', 'Patient', (carer) => targets(carer.patient)],
  ['CareTeam', 'participant', 'Practitioner', (team) => targets(team.participant.map(({ member }) => member))],
  ['CareTeam', 'participant', 'CareTeam', (team) => targets(team.participant.map(({ member }) => member))],
  ['CommunicationRequest', 'subject', 'Patient', (request) => targets(request.subject)],
  ['Communication', 'sender', 'RelatedPerson', (sent) => targets(sent.sender)],
  ['Communication', 'part-of', 'CommunicationRequest', (sent) => targets(sent.partOf)],
] as const;

const keysOf = (resources) => resources.map(keyOf).sort();
const typeOf = (key) => key.split('/')[0];

/** One person's requests, each compared with what the model says. By key, `world` is every resource and `firsts` its first version. */
function examiner(me, client, world, firsts) {
  const { sees, mayName, isActive } = expectationFor(me, world);
  const keys = [...world.keys()];
  const seen = (type?) =>
    [...world.values()].filter((each) => sees(keyOf(each)) && [each.resourceType, undefined].includes(type));

  async function all(path) {
    const { body } = await client.get(path).expect(200);
    return [...resourcesIn(body), ...(nextOf(body) ? await all(nextOf(body)) : [])];
  }

  async function expectFound(path, expected) {
    expect(keysOf(await all(path)), `${me}: ${path}`).toEqual(keysOf([...new Set(expected)]));
  }

  /** A hidden resource must get the very answer that one which was never stored gets. */
  async function expectHiddenLikeMissing(candidates, isKnown, ask) {
    const answer = async (key) => {
      const { status, body } = await ask(key);
      return { status, text: JSON.stringify(body).replaceAll(new RegExp(`\\b${key.split('/')[1]}\\b`, 'g'), 'ID') };
    };
    const types = [...new Set(candidates.map(typeOf))];
    const missing = new Map(
      await Promise.all(types.map(async (type) => [type, await answer(`${type}/never`)] as const)),
    );
    const comparisons = candidates.map(async (key) => {
      const [given, none] = [await answer(key), missing.get(typeOf(key))];
      if (isKnown(key)) expect(given, `${me}: ${key} by ${ask}`).not.toEqual(none);
      else expect(given, `${me}: ${key} by ${ask}`).toEqual(none);
    });
    await Promise.all(comparisons);
  }

  const ofType = (...types) => keys.filter((key) => types.includes(typeOf(key)));
  const naming = (key) => thread(undefined, me, [key]);

  return {
    async reads() {
      // Each resource by one of the routes, and by another for the next person. `bundles` reads them all.
      for (const [turn, suffix] of READ_ROUTES.entries()) {
        const share = keys.filter((_key, at) => (at + PEOPLE.indexOf(me)) % READ_ROUTES.length === turn);
        const isKnown = (key) => sees(key) && (suffix !== '/_history/1' || isOpen(firsts.get(key) ?? {}));
        await expectHiddenLikeMissing(share, isKnown, (key) => client.get(`/${key}${suffix}`));
      }
    },

    async searches() {
      for (const type of TYPES) {
        await expectFound(`/${type}?_count=3`, seen(type));
        const counted = await client.get(`/${type}?_total=accurate&_count=1`);
        expect(counted.body.total, `${me}: total of ${type}`).toBe(seen(type).length);
        const sorted = await all(`/${type}?_sort=-_id&_count=4`);
        expect(sorted.map(keyOf), `${me}: sorted ${type}`).toEqual(keysOf(seen(type)).reverse());
      }
      await expectFound(`?_type=${TYPES}&_count=7`, seen());
    },

    async histories() {
      const distinct = (versions) => [
        ...new Set(keysOf(versions.filter(({ resourceType }) => TYPES.includes(resourceType)))),
      ];
      expect(distinct(await all('/CareTeam/_history?_count=9')), me).toEqual(keysOf(seen('CareTeam')));
      const versions = await all('/_history?_count=1000');
      expect(distinct(versions), me).toEqual(keysOf(seen()));
      expect(versions.filter(isOpen), me).toEqual(versions);
    },

    /** Gives a check to make later, since an export takes a moment to complete. */
    async beginExport() {
      const expected = keysOf(seen());
      const kickOff = await client.get(`/$export?_type=${TYPES}`).expect(202);
      return async () => expect(keysOf(await exportedBy(client, kickOff)), `${me}: export`).toEqual(expected);
    },

    async joins() {
      for (const [source, name, target, linksOf] of LINKS) {
        const reached = (from, among) => among.filter((each) => from.flatMap(linksOf).includes(keyOf(each)));
        const reaching = (among) => seen(source).filter((each) => reached([each], among).length > 0);
        await expectFound(`/${source}?${name}:${target}._lastUpdated=gt2000`, reaching(seen(target)));
        await expectFound(`/${target}?_has:${source}:${name}:_lastUpdated=gt2000`, reached(seen(source), seen(target)));
        const included = [...seen(source), ...reached(seen(source), seen(target))];
        await expectFound(`/${source}?_include=${source}:${name}:${target}&_count=999`, included);
        const revIncluded = [...seen(target), ...reaching(seen(target))];
        await expectFound(`/${target}?_revinclude=${source}:${name}&_count=999`, revIncluded);
      }
      const named = keysOf(seen('Patient').filter(({ name }) => name[0].family === FAMILIES[0]));
      const threads = keysOf(seen('CommunicationRequest').filter(({ subject }) => named.includes(subject.reference)));
      const messages = seen('Communication').filter(({ partOf }) =>
        targets(partOf).some((key) => threads.includes(key)),
      );
      await expectFound(`/Communication?part-of:CommunicationRequest.subject:Patient.family=${FAMILIES[0]}`, messages);
    },

    async everything() {
      await expectHiddenLikeMissing(ofType('Patient'), sees, (key) => client.get(`/${key}/$everything`));
      for (const key of keysOf(seen('Patient'))) {
        const found = keysOf(await all(`/${key}/$everything`));
        const about = seen().filter((each) => targets(each.subject ?? each.for ?? each.patient).includes(key));
        expect(found.filter(sees), `${me}: everything of ${key}`).toEqual(found);
        expect(found, `${me}: everything of ${key}`).toEqual(expect.arrayContaining([key, ...keysOf(about)]));
      }
    },

    async referenceChecks() {
      const recipients = ofType('Patient', 'Practitioner', 'RelatedPerson', 'CareTeam').filter((key) => key !== me);
      await expectHiddenLikeMissing(recipients, mayName, (key) =>
        client.post('/CommunicationRequest/$validate', naming(key)),
      );
      const unnameable = recipients.filter((key) => !mayName(key));
      await expectHiddenLikeMissing(unnameable, mayName, (key) => client.post('/CommunicationRequest', naming(key)));
    },

    async conditionalWrites() {
      // In another's name, so that it is never stored: the only way to succeed is to find the condition met.
      const forged = thread(undefined, 'Practitioner/nobody', []);
      await expectHiddenLikeMissing(ofType('CommunicationRequest'), sees, (key) =>
        client.post('/CommunicationRequest', forged).set('If-None-Exist', `_id=${key.split('/')[1]}`),
      );
    },

    async bundles() {
      const { body } = await client
        .post(
          '',
          bundle(
            'batch',
            keys.map((key) => entry('GET', key)),
          ),
        )
        .expect(200);
      const statuses = body.entry.map(({ response }) => parseInt(response.status));
      expect(statuses, `${me}: batch`).toEqual(keys.map((key) => (sees(key) ? 200 : 404)));
      await expectHiddenLikeMissing(ofType('Task'), sees, (key) =>
        client.post('', bundle('transaction', [entry('GET', key)])),
      );
    },

    async pagingLink(link) {
      const { status, body } = await client.get(link);
      const shown = status === 200 ? keysOf(resourcesIn(body)) : [];
      expect([200, 400]).toContain(status);
      expect(shown.filter(sees), `${me}: another's link`).toEqual(shown);
    },

    async posts() {
      const threads = ofType('CommunicationRequest');
      const hidden = threads.filter((key) => !sees(key));
      await expectHiddenLikeMissing(hidden, sees, (key) =>
        client.post('/Communication', message(undefined, me, [key])),
      );
      const [open] = threads.filter(sees);
      const [patient] = ofType('Patient').filter(sees);
      if (!open || !isActive || !sees(me)) return;
      for (const key of hidden) await client.post('/Communication', message(undefined, me, [open, key])).expect(403);
      const sent = await client.save(message(undefined, me, [open], { subject: patient && to(patient) }));
      world.set(keyOf(sent), sent);
    },
  };
}

describe.each(stores)('on $name', (store) => {
  const server = useServer(store);

  test(
    'no answer differs according to a resource that the caller cannot see',
    { timeout: numRuns * 120_000 },
    async () => {
      const world = new Map();
      let firsts;
      const property = fc.asyncProperty(networks, async (resources) => {
        await saveAll(server.system, resources);
        for (const resource of resources) world.set(keyOf(resource), resource);
        firsts ??= new Map(world);
        const systemLink = nextOf((await server.system.get('/Task?_count=1')).body);

        const exports = [];
        for (const me of PEOPLE) {
          const { beginExport, pagingLink, posts, ...checks } = examiner(
            me,
            await server.as({ user: me }),
            world,
            firsts,
          );
          exports.push(await beginExport());
          await Promise.all([pagingLink(systemLink), ...Object.values(checks).map((check) => check())]);
          await posts();
        }
        for (const check of exports) await check();
      });
      // Not shrunk: each network is stored over the last, so a failure cannot be replayed on its own.
      await fc.assert(property, { seed, numRuns, endOnFailure: true });
    },
  );
});
