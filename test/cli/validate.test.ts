import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { afterAll, describe, expect, test } from 'vitest';
import { MAX_DOCUMENT_BYTES } from '../../src/fhir/limits.js';

const MAIN = join(import.meta.dirname, '../../dist/cli/main.js');
const cwd = mkdtempSync(join(tmpdir(), 'careledger-validate-'));
afterAll(() => rmSync(cwd, { recursive: true }));

const GOOD = '{"resourceType":"Patient","name":[{"family":"Zoë"}]}';
const BAD = '{"resourceType":"Patient","birthdate":"2000"}';

function file(name, content) {
  mkdirSync(dirname(join(cwd, name)), { recursive: true });
  writeFileSync(join(cwd, name), content);
  return name;
}

function validate(args, { input, env = {} } = {}) {
  return spawnSync(process.execPath, [MAIN, 'validate', ...args], { cwd, input, env, encoding: 'utf8' });
}

/** For each line of `--format json`: the file, the line of NDJSON, and the errors' messages. */
function results(args, options) {
  const lines = validate([...args, '--format', 'json'], options)
    .stdout.trimEnd()
    .split('\n');
  return lines.map(JSON.parse).map(({ file, line, outcome }) => ({
    file,
    line,
    errors: outcome.issue.filter(({ severity }) => severity === 'error').map(({ diagnostics }) => diagnostics),
  }));
}

describe('careledger validate', () => {
  test('exits 0 with a summary when all is valid', () => {
    expect(validate([file('good.json', GOOD), '--quiet'])).toMatchObject({
      status: 0,
      stdout: expect.stringMatching(/^1 valid \(0 errors, \d warnings?\)\n$/),
    });
  });

  test('exits 1 and gives the place, path, hint and rule of each error', () => {
    const xml = '<Patient xmlns="http://hl7.org/fhir">\n  <active value="maybe"/>\n</Patient>';
    const { status, stdout } = validate([file('bad.json', BAD.replace(',', ',\n  ')), file('bad.xml', xml)]);
    expect(status).toBe(1);
    expect(stdout).toMatch(/^bad\.json:2:3: error: Patient.*did you mean .?birthDate.* \[[\w-]+\]$/m);
    expect(stdout).toMatch(/^bad\.xml:2:3: error: Patient\.active: /m);
    expect(stdout).toMatch(/^0 valid, 2 invalid \(2 errors/m);
  });

  test('exits 2 for a path that is not there, and still checks the others', () => {
    expect(validate(['absent.json', file('good.json', GOOD)])).toMatchObject({
      status: 2,
      stderr: 'careledger: absent.json: no such file or folder\n',
      stdout: expect.stringContaining('1 valid, 1 not read'),
    });
  });

  test.each([
    ['an unknown profile', ['--profile', 'urn:nowhere'], 'urn:nowhere is not known'],
    ['missing definitions', ['--ig', 'absent.tgz'], 'absent.tgz'],
    ['an unknown format', ['--format', 'yaml'], 'text, json'],
  ])('exits 2 for %s', (_, flags, message) => {
    const { status, stderr } = validate([file('good.json', GOOD), ...flags]);
    expect([status, stderr]).toEqual([2, expect.stringContaining(message)]);
  });

  test('checks against a profile from --ig', () => {
    const profile = {
      resourceType: 'StructureDefinition',
      url: 'urn:example:gendered',
      name: 'Gendered',
      status: 'draft',
      kind: 'resource',
      abstract: false,
      type: 'Patient',
      baseDefinition: 'http://hl7.org/fhir/StructureDefinition/Patient',
      derivation: 'constraint',
      differential: { element: [{ id: 'Patient.gender', path: 'Patient.gender', min: 1 }] },
    };
    const flags = ['--ig', file('profile.json', JSON.stringify(profile)), '--profile', profile.url];
    expect(results([file('good.json', GOOD), ...flags])[0].errors).toEqual([expect.stringContaining('gender')]);
  });

  test('walks a folder in order, past what is not a resource', () => {
    for (const name of ['b.json', 'a/c.JSON', 'package.json', '.index.json', 'notes.txt']) file(`tree/${name}`, GOOD);
    expect(results(['tree']).map(({ file }) => file)).toEqual(['tree/a/c.JSON', 'tree/b.json']);
  });

  test('reads NDJSON in any encoding and with any line ends, by name or by content', () => {
    const records = [GOOD, '', BAD, '{"resourceType":', GOOD];
    const files = [
      file('lf.ndjson', records.join('\n')),
      file('cr.ndjson', records.join('\r')),
      file('wide.ndjson', Buffer.from(`\uFEFF${records.join('\r\n')}\r\n`, 'utf16le')),
      '-',
    ];
    expect(results(files, { input: records.join('\n') })).toEqual(
      files.flatMap((file) => [
        { file, line: 1, errors: [] },
        { file, line: 3, errors: [expect.stringContaining('birthDate')] },
        { file, line: 4, errors: [expect.stringContaining('Not valid JSON at line 4')] },
        { file, line: 5, errors: [] },
      ]),
    );
  });

  test('reads indented JSON as one document, from standard input or under the wrong name', () => {
    const input = JSON.stringify(JSON.parse(GOOD), null, 2);
    expect(results(['-', file('indented.ndjson', input)], { input })).toEqual([
      { file: '-', errors: [] },
      { file: 'indented.ndjson', errors: [] },
    ]);
  });

  test('refuses what is too large or in a code page, and goes on', () => {
    const huge = `"${'a'.repeat(MAX_DOCUMENT_BYTES)}"`;
    const lines = Buffer.concat([Buffer.from(`${huge}\n${GOOD}\n`, 'latin1'), Buffer.from(GOOD)]);
    expect(results([file('huge.json', huge), file('mixed.ndjson', lines)]).map(({ errors }) => errors)).toEqual([
      [expect.stringContaining('limit of 16 MB')],
      [expect.stringContaining('limit of 16 MB')],
      [expect.stringMatching(/at line 2.*legacy code page/)],
      [],
    ]);
  });

  test('uses colour only when asked, and passes on no escape codes from the input', () => {
    const name = file('escape.json', '{"resourceType":"Patient","\\u001b[2J":1}');
    expect(validate([name]).stdout).not.toContain('\x1b');
    expect(validate([name], { env: { FORCE_COLOR: '1' } }).stdout).toContain('\x1b[31merror');
  });

  test('stops quietly when its reader goes away', async () => {
    const child = spawn(process.execPath, [MAIN, 'validate', file('many.ndjson', `${BAD}\n`.repeat(20_000))], { cwd });
    child.stdout.once('data', () => child.stdout.destroy());
    const [stderr, [status]] = await Promise.all([child.stderr.toArray(), once(child, 'close')]);
    expect([status, stderr]).toEqual([1, []]);
  });
});
