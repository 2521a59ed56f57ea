import { beforeAll, describe, expect, test } from 'vitest';
import { labelled, patient, practitioner, saveAll, team } from '../access/network.js';
import { careledger, flagsFor } from '../support/process.js';
import { useServer } from '../support/server.js';
import { sqlite } from '../support/stores.js';

describe('access explain', () => {
  const server = useServer(sqlite);

  beforeAll(async () => {
    await server.system.save(labelled('R', patient('ours')));
    await saveAll(server.system, [
      practitioner('anna'),
      practitioner('gone', { active: false }),
      patient('ours'),
      patient('theirs'),
      labelled('R', patient('secret')),
      team('t', 'Patient/ours', ['Practitioner/anna', 'Practitioner/gone']),
    ]);
  });

  test.each([
    ['--user Practitioner/anna Patient/ours', 0, 'Allowed by "subjects of my teams": Patient?_id={subjects}'],
    ['--user Practitioner/anna Patient/theirs', 1, '({subjects} has 1)\n  Breaking the glass would allow it'],
    ['--user Practitioner/anna Patient/secret', 1, 'It has the security label R,'],
    ['--user Practitioner/gone Patient/ours', 1, 'Practitioner/gone is not active'],
    ['--user Practitioner/anna Patient/ours/_history/1', 1, 'That version has a security label'],
    ['--user Practitioner/anna --as credential-holder Patient/ours', 1, 'credential-holder may not read Patient'],
    ['--role auditor Patient/ours', 1, 'may not read Patient, except by version'],
  ])('%s', async (args, code, reason) => {
    const result = await careledger(['access', 'explain', ...args.split(' '), ...flagsFor(server.settings)]);
    expect(result).toMatchObject({ code, stdout: expect.stringContaining(reason) });
  });

  test('a mistyped folder is not taken for an empty store', async () => {
    const result = await careledger(['access', 'explain', '--role', 'admin', 'Task/1', ...flagsFor(sqlite.fresh())]);
    expect(result).toMatchObject({ code: 2, stderr: expect.stringContaining('There is no store in') });
  });
});
