import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { ISSUER, NutsNode } from '../support/nuts.js';
import { spawnServer } from '../support/process.js';
import { logOf } from '../support/status.js';
import { stores } from '../support/stores.js';
import { expectNothingLost } from './aftermath.js';
import { pauses, timeout } from './form.js';
import { Load, succeeded } from './load.js';

test('nobody gets in while the authorization server is down, and nothing is lost', { timeout }, async () => {
  const node = await NutsNode.start();
  onTestFinished(() => node.close());
  const place = stores.at(-1).fresh();
  const config = join(place.data, 'settings.json');
  const auth = {
    builtIn: true,
    cacheFor: '100ms',
    introspection: [{ kind: 'nuts-v2', url: node.url, issuer: ISSUER }],
    roles: [{ role: 'system', claim: 'system_id' }],
  };
  mkdirSync(place.data);
  writeFileSync(config, JSON.stringify({ auth }));
  const server = await spawnServer(place, ['--config', config]);
  const token = node.issue({ system_id: 'did:web:clinic.example' });
  const load = await Load.start([server], token);

  for (const requests of pauses) {
    await load.flows(requests);
    await node.close();
    await load.meets(503);
    const from = load.journal.length;
    for (let more = 0; more < 5; more++) await load.meets(503);
    expect(load.journal.slice(from).filter(succeeded)).toEqual([]);
    await node.listen();
  }
  await expectNothingLost(load, server, place, [503]);
  expect(logOf(server)).toContainEqual(expect.objectContaining({ reason: expect.stringContaining(node.url) }));
  expect(server.output()).not.toContain(token);
});
