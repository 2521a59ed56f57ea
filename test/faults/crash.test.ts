import { test } from 'vitest';
import { spawnServer } from '../support/process.js';
import { stores } from '../support/stores.js';
import { expectNothingLost } from './aftermath.js';
import { pauses, timeout } from './form.js';
import { Load } from './load.js';

test.for(stores)('kill -9 of the server loses nothing on $name', { timeout }, async (store) => {
  const place = store.fresh();
  let server = await spawnServer(place);
  const load = await Load.start([server]);
  for (const requests of pauses) {
    await load.flows(requests);
    await server.stop('SIGKILL');
    await load.meets('unreachable');
    server = await spawnServer(place, ['--port', server.port]);
  }
  await expectNothingLost(load, server, place, ['unreachable']);
});
