import { randomUUID } from 'node:crypto';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, inject, test } from 'vitest';
import { loadPolicy } from '../../../src/access/policy/policy.js';
import { loadDefinitions } from '../../../src/definitions/load.js';
import { SearchParameters } from '../../../src/search/parameters.js';
import { checkSettings } from '../../../src/settings/check.js';
import { observation } from '../../support/resources.js';
import { idsOf } from '../../support/server.js';
import { EMAIL, useGuarded } from '../guarded.js';
import { patient, practitioner, saveAll, team, to } from '../network.js';

function policyFile(text) {
  const file = join(inject('scratch'), `${randomUUID()}.yaml`);
  writeFileSync(file, text);
  return file;
}

describe('the example policy in the manual', () => {
  const manual = readFileSync(new URL('../../../docs/access.md', import.meta.url), 'utf8');
  const [, example] = /```yaml\n(roles:\n[^`]+)```/.exec(manual);
  const system =
    "  system: { may: [{ actions: ['*'], types: ['*'] }], reads: { all: '*' }, writes: { all: { search: '*' } } }";
  const server = useGuarded(() => ({
    policy: policyFile(example + system),
    roles: [{ role: 'nurse', claim: 'email', identifierSystem: EMAIL }],
  }));
  const nurse = (assurance_level) => server.holding({ email: 'anna@example.org', assurance_level });
  const vital = (id, subject) =>
    observation({
      id,
      category: [{ coding: [{ code: 'vital-signs' }] }],
      subject: to(subject),
      performer: [to('Practitioner/anna')],
    });

  test('gives a new role its own reads and writes', async () => {
    await saveAll(server.system, [
      practitioner('anna', { identifier: [{ system: EMAIL, value: 'anna@example.org' }] }),
      patient('ours'),
      patient('theirs'),
      team('t', 'Patient/ours', ['Practitioner/anna']),
      vital('pulse', 'Patient/ours'),
      vital('elsewhere', 'Patient/theirs'),
      observation({ id: 'lab', subject: to('Patient/ours') }),
    ]);
    expect(idsOf(await nurse('high').find('/Observation'))).toEqual(['pulse']);
    await nurse('substantial').post('/Observation', vital(undefined, 'Patient/ours')).expect(201);
    await nurse('substantial').post('/Observation', vital(undefined, 'Patient/theirs')).expect(403);
  });

  test.each(['low', 'unheard-of', undefined])('refuses assurance level %s', async (level) => {
    const { body } = await nurse(level).get('/Observation').expect(403);
    expect(body.issue[0].diagnostics).toContain('needs assurance level substantial');
  });
});

describe('a mistake stops the start', async () => {
  const parameters = new SearchParameters(await loadDefinitions({}), 'https://care.example/fhir');
  const load = async (auth) => loadPolicy(checkSettings({ auth }).auth, parameters);

  test.each([
    ['reed: {}', 'roles.r has the unknown member "reed"'],
    ['clearance: [R]', 'roles.r: clearance: R is not a label'],
    ['may: [{ actions: [read], types: [Pateint] }]', 'roles.r: may: "Pateint" is not a resource type'],
    ["reads: { x: 'Task?ownr={me}' }", /roles\.r: x: .*ownr/],
    ["reads: { x: 'Task?owner=' }", /roles\.r: x: .*owner/],
    ["reads: { x: 'Task?owner={mine}' }", 'roles.r: x: {mine} is not a resource type, nor one of me,'],
    ["reads: { x: 'Patient?name={me}' }", 'roles.r: x: {me} must be a whole value'],
    ["reads: { x: 'Task?part-of={Task}' }", 'the rules go in a circle: Task needs Task'],
    ["reads: { x: 'Task?focus={AuditEvent}' }", '{AuditEvent} cannot be a set'],
    ["writes: { x: { search: 'Task?patient.name=a' } }", 'a write rule cannot chain'],
  ])('in a policy: %s', async (role, message) => {
    await expect(load({ policy: policyFile(`roles: { r: { ${role} } }`) })).rejects.toThrow(message);
  });

  const server = { kind: 'rfc7662', url: 'https://login.example/introspect', issuer: 'x' };

  test.each([
    [{ roles: [{ role: 'root', claim: 'x' }] }, 'auth.roles[0]: the policy has no role "root"'],
    [{ roles: [{ role: 'patient', claim: 'x' }] }, 'auth.roles[0]: patient needs an identifierSystem'],
    [{ roles: [{ role: 'system', claim: 'client_id' }] }, 'auth.roles[0]: a Nuts node does not check client_id'],
    [{ clients: [{ id: 'a', role: 'system' }] }, 'auth.clients[0]: give either secret or jwks'],
    [{ clients: [{ id: 'a', role: 'patient', secret: 's' }] }, 'auth.clients[0]: for a person, give user'],
    [{ introspection: [{ ...server, dpop: 'node' }] }, 'auth.introspection[0]: dpop: node needs kind: nuts-v2'],
    [{ introspection: [{ ...server, clientId: 'a' }] }, 'give clientId and clientSecret together'],
    [{ cacheFor: 'soon' }, 'auth.cacheFor'],
  ])('in the settings: %j', async (auth, message) => {
    await expect(load(auth)).rejects.toThrow(message);
  });
});
