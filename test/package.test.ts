// What `npm pack` makes, unpacked where it can reach only the dependencies that it declares.
import { execFile } from 'node:child_process';
import { mkdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { extract } from 'tar';
import { beforeAll, expect, inject, test } from 'vitest';

const ROOT = fileURLToPath(new URL('..', import.meta.url));
const project = join(inject('scratch'), 'consumer');
const installed = join(project, 'node_modules', 'careledger');

const run = promisify(execFile);
const node = (...args) => run(process.execPath, args, { cwd: project });

const CONSUMER = `
import { once } from 'node:events';
import type { AddressInfo } from 'node:net';
import { createServer, createValidator, type ServerSettings } from 'careledger';

const outcome = (await createValidator()).validate({ resourceType: 'Patient', birthdate: '1941' });
console.log(outcome.issue[0]?.severity);

// @ts-expect-error The settings are typed.
const wrong: ServerSettings = { port: '8080' };

const { app, close } = await createServer({ data: 'data', guide: 'ozo' });
const listener = app.listen(0, '127.0.0.1');
await once(listener, 'listening');
for (const path of ['ready', 'console/', 'fhir/metadata', 'fhir/Patient']) {
  console.log((await fetch(\`http://127.0.0.1:\${(listener.address() as AddressInfo).port}/\${path}\`)).status);
}
listener.close().closeAllConnections();
await close();
`;

let packed;

beforeAll(async () => {
  mkdirSync(installed, { recursive: true });
  const { stdout } = await run('npm', ['pack', '--json', '--ignore-scripts', '--pack-destination', project], {
    cwd: ROOT,
  });
  [packed] = JSON.parse(stdout);
  await extract({ file: join(project, packed.filename), cwd: installed, strip: 1 });

  const { packages } = JSON.parse(readFileSync(join(ROOT, 'package-lock.json'), 'utf8'));
  for (const [path, { dev }] of Object.entries<{ dev?: boolean }>(packages)) {
    if (dev || path.lastIndexOf('node_modules/') !== 0) continue;
    mkdirSync(dirname(join(project, path)), { recursive: true });
    symlinkSync(join(ROOT, path), join(project, path));
  }
});

test('the package is under 15 MB even when unpacked, and carries its licence and credits', () => {
  expect(packed.unpackedSize).toBeLessThan(15e6);
  expect(packed.files.map(({ path }) => path)).toEqual(expect.arrayContaining(['LICENSE', 'NOTICE']));
});

test('its command validates its own examples', async () => {
  const { bin } = JSON.parse(readFileSync(join(installed, 'package.json'), 'utf8'));
  const { stdout } = await node(join(installed, bin.careledger), 'validate', join(installed, 'examples/ozo/task.json'));
  expect(stdout).toContain('1 valid (0 errors');
});

test('a strict TypeScript program compiles against it, validates and serves', { timeout: 180_000 }, async () => {
  writeFileSync(join(project, 'main.mts'), CONSUMER);
  await node(join(ROOT, 'node_modules/typescript/bin/tsc'), '--strict', '--module', 'nodenext', 'main.mts');
  expect((await node('main.mjs')).stdout.trim().split('\n')).toEqual(['error', '200', '200', '200', '401']);
});
