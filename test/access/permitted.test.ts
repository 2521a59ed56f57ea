import { beforeAll, describe, expect, test } from 'vitest';
import { bundle, entry, task } from '../support/resources.js';
import { idsOf } from '../support/server.js';
import { EMAIL, eventOf, useGuarded } from './guarded.js';
import { labelled, patient, practitioner, saveAll, team, to } from './network.js';

const US = 'did:nuts:holder';
const THEM = 'did:nuts:requester';

describe('a NutsAuthorizationCredential', () => {
  const server = useGuarded((node) => ({
    introspection: [{ kind: 'nuts-v1', url: node.url, issuer: US, scopes: ['transfer'] }],
    roles: [{ role: 'practitioner', claim: 'email', identifierSystem: EMAIL }],
  }));

  function granted(resources, claims = {}, { subject = {}, ...credential } = {}) {
    const credentialSubject = { id: THEM, purposeOfUse: 'transfer', resources, ...subject };
    const type = ['VerifiableCredential', 'NutsAuthorizationCredential'];
    const resolvedVCs = [{ type, issuer: US, credentialSubject, ...credential }];
    return server.holding({ iss: US, sub: THEM, service: 'transfer', resolvedVCs, ...claims }, 'v1');
  }
  const may = (path, ...operations) => ({ path, operations });

  beforeAll(() =>
    saveAll(server.system, [
      patient('p'),
      patient('ours'),
      task({ id: 'a', for: to('Patient/p') }),
      task({ id: 'b', status: 'completed' }),
      labelled('R', task({ id: 'secret' })),
      practitioner('anna', { identifier: [{ system: EMAIL, value: 'anna@example.org' }] }),
      team('t', 'Patient/ours', ['Practitioner/anna']),
    ]),
  );

  test('allows each operation on the resource that it is listed with, and no other', async () => {
    const client = granted([may('/Task/a', 'READ'), may('/Task/b', 'vread', 'history (instance)')]);
    await client.get('/Task/a').expect(200);
    await client.get('/Task/b/_history/1').expect(200);
    await client.get('/Task/b/_history').expect(200);
    await client.get('/Task/b').expect(404);
    await client.get('/Task/a/_history').expect(404);
    for (const path of ['/Task', '/Task/_history', '/Patient/p']) await client.get(path).expect(403);
    await client.put('/Task/a', task({ id: 'a' })).expect(403);
    const { body } = await client.post('', bundle('batch', [entry('GET', 'Task/b')]));
    expect(body.entry[0].response.status).toMatch(/^403/);
  });

  test('allows an update, which may refer to what is listed to read', async () => {
    const changed = task({ id: 'a', status: 'accepted', for: to('Patient/p') });
    await granted([may('/Task/a', 'update')])
      .put('/Task/a', changed)
      .expect(422);
    const client = granted([may('/Task/a', 'update'), may('/Patient/p', 'read')]);
    await client.put('/Task/a', changed).expect(200);
    await client.put('/Task/b', task({ id: 'b' })).expect(404);
  });

  test('limits a search to its query, and reaches no further by includes', async () => {
    const client = granted([may('/Task?patient=p', 'search'), may('/Task', 'read')]);
    expect(idsOf(await client.find('/Task?_include=Task:patient'))).toEqual(['a']);
    await client.get('/Task/b').expect(403);
  });

  test('allows creating', async () => {
    await granted([may('/Task', 'create')])
      .post('/Task', task())
      .expect(201);
  });

  test('clears nobody for a label', async () => {
    await granted([may('/Task/secret', 'read')])
      .get('/Task/secret')
      .expect(404);
  });

  test("adds to what the token's role allows", async () => {
    const client = granted([may('/Patient/p', 'read')], { email: 'anna@example.org' });
    await client.get('/Patient/p').expect(200);
    await client.get('/Patient/ours').expect(200);
  });

  test.each([
    ['from another issuer', { issuer: THEM }],
    ['of another type', { type: ['VerifiableCredential'] }],
    ['for another organization', { subject: { id: 'did:nuts:other' } }],
    ['for another purpose', { subject: { purposeOfUse: 'research' } }],
  ])('%s gives nothing', async (_case, credential) => {
    await granted([may('/Task/a', 'read')], {}, credential)
      .get('/Task/a')
      .expect(403);
  });

  test.each([
    [{ userContext: true }, {}, 403],
    [{ userContext: true }, { username: '', assurance_level: '' }, 403],
    [{ userContext: true }, { username: 'u', assurance_level: 'low' }, 200],
    [{ userContext: true, assuranceLevel: 'substantial' }, { username: 'u', assurance_level: 'low' }, 403],
    [{ userContext: true, assuranceLevel: 'substantial' }, { username: 'u', assurance_level: 'high' }, 200],
    [{ assuranceLevel: 'highest' }, { username: 'u', assurance_level: 'high' }, 403],
  ])('that demands %j, for a token with %j, gives %i', async (demands, claims, status) => {
    await granted([{ ...may('/Task/a', 'read'), ...demands }], claims)
      .get('/Task/a')
      .expect(status);
  });

  test('puts the user in the trail', async () => {
    const user = { username: 'u', initials: 'B.', prefix: 'van', family_name: 'Dam', assurance_level: 'low' };
    const { agent } = await eventOf(server, await granted([may('/Task/a', 'read')], user).get('/Task/a'));
    expect(agent[0]).toMatchObject({ name: 'B. van Dam', who: { identifier: { value: THEM } } });
  });
});
