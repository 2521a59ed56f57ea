import { execFileSync, spawnSync } from 'node:child_process';
import { mkdirSync, rmSync, statfsSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { eventually } from '../support/eventually.js';
import { spawnServer } from '../support/process.js';
import { statusOf } from '../support/status.js';
import { sqlite } from '../support/stores.js';
import { expectNothingLost } from './aftermath.js';
import { pauses, timeout } from './form.js';
import { Load } from './load.js';

const succeeds = (command, ...args) => spawnSync(command, args).status === 0;

/** Each gives the ways to take the space away and to give it back, or nothing where it cannot be had. */
const SHORTAGES = {
  'a full disk': (folder) => {
    if (!succeeds('mount', '-t', 'tmpfs', '-o', 'size=256m', 'tmpfs', folder)) return undefined;
    onTestFinished(() => void execFileSync('umount', ['--lazy', folder]));
    const ballast = join(folder, 'ballast');
    return {
      begin() {
        const { bfree, bsize } = statfsSync(folder);
        expect(() => writeFileSync(ballast, Buffer.alloc(2 ** 20 + bfree * bsize))).toThrow('ENOSPC');
      },
      end: () => rmSync(ballast),
    };
  },
  'a limit on the size of files': () => {
    if (!succeeds('prlimit', '--version')) return undefined;
    const limit = (size) => (pid) => execFileSync('prlimit', [`--pid=${pid}`, `--fsize=${size}:`]);
    return { begin: limit(100_000), end: limit('unlimited') };
  },
};

test.for(Object.keys(SHORTAGES))('%s gives 503, and loses nothing', { timeout }, async (name, { skip }) => {
  const place = sqlite.fresh();
  mkdirSync(place.data);
  const shortage = SHORTAGES[name](place.data);
  if (!shortage) process.stderr.write(`\nThis system does not let a test make ${name}: that test is SKIPPED.\n`);
  skip(!shortage);

  const server = await spawnServer(place);
  const load = await Load.start([server]);
  for (const requests of pauses) {
    await load.flows(requests);
    shortage.begin(server.child.pid);
    await load.meets(503);
    await eventually(async () => expect(await statusOf(server, '/ready')).toBe(503));
    expect(await statusOf(server, '/health')).toBe(200);
    shortage.end(server.child.pid);
  }
  await expectNothingLost(load, server, place, [503]);
});
