import { expect, onTestFinished, test } from 'vitest';
import { careledger, flagsFor } from '../support/process.js';
import { clientOf, startServer } from '../support/server.js';
import { sqlite } from '../support/stores.js';

test('prints only a token, which works on a server that is started later', async () => {
  const place = sqlite.fresh();
  const { stdout, stderr } = await careledger([
    'token',
    '--role',
    'system',
    '--scope',
    'system/Task.rs',
    ...flagsFor(place),
  ]);
  expect(stdout).toMatch(/^\S+\n$/);
  expect(stderr).toBe('');

  const server = await startServer(place);
  onTestFinished(server.close);
  const client = clientOf(server.baseUrl, stdout.trim());
  await client.get('/Task').expect(200);
  await client.get('/Patient').expect(403);
});

test.each([
  [[], 'give --role or --user'],
  [['--role', 'root'], 'system, auditor, admin'],
  [['--user', 'Device/1'], 'write Practitioner/ID'],
  [['--role', 'admin', '--scope', 'Patient.read'], 'is not a SMART scope'],
  [['--role', 'admin', '--expires', 'never'], 'is not a duration'],
])('refuses %j', async (args, message) => {
  const result = await careledger(['token', ...args, ...flagsFor(sqlite.fresh())]);
  expect(result).toEqual({ code: 2, stdout: '', stderr: expect.stringContaining(message) });
});
