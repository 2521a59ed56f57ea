import { mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { create } from 'tar';
import { afterEach, beforeEach, describe, expect, it } from 'vitest';
import { loadDefinitions } from '../../src/definitions/load.js';
import { stringifyXml } from '../../src/fhir/xml/stringify.js';
import { coreModel } from '../../src/definitions/model.js';
import { codeSystem, EXAMPLE, profile } from './fixtures.js';

let folder;
beforeEach(() => {
  folder = mkdtempSync(join(tmpdir(), 'careledger-igs-'));
});
afterEach(() => rmSync(folder, { recursive: true }));

function write(files) {
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(
      join(folder, name),
      typeof content === 'string' || Buffer.isBuffer(content) ? content : JSON.stringify(content),
    );
  }
}

const load = (...igs) =>
  loadDefinitions({ igs: igs.map((name) => join(folder, name)), packageCache: join(folder, 'cache') });
const manifest = (name, dependencies = {}) => ({
  name,
  version: '1.0.0',
  dependencies: { 'hl7.fhir.r4.core': '4.0.1', ...dependencies },
});
const minOf = (definitions, url, id) =>
  definitions.structure(url).snapshot.element.find((element) => element.id === id).min;

const named = profile('Named', 'Patient', { 'Patient.name': { min: 1 } });
const gendered = profile('Gendered', 'Patient', { 'Patient.gender': { min: 1 } }, { baseDefinition: named.url });

describe('a file or folder of definitions', () => {
  it.each([
    ['JSON', JSON.stringify(named)],
    ['UTF-16', Buffer.from(`\ufeff${JSON.stringify(named)}`, 'utf16le')],
    ['XML', stringifyXml(named, coreModel())],
    ['a Bundle', { resourceType: 'Bundle', entry: [{ resource: { resourceType: 'Patient' } }, { resource: named }] }],
  ])('may be %s', async (_format, content) => {
    write({ named: content });
    const definitions = await load('named');
    expect([minOf(definitions, named.url, 'Patient.name'), definitions.warnings]).toEqual([1, []]);
  });

  it('may hold a profile before its base, among files that are not definitions', async () => {
    const npm = { dependencies: { express: '5' } };
    write({
      'ig/a.json': gendered,
      'ig/z/b.json': named,
      'ig/package.json': npm,
      'ig/pom.xml': '<project/>',
      'ig/node_modules/x.json': '{',
    });
    const definitions = await load('ig');
    expect([minOf(definitions, gendered.url, 'Patient.name'), definitions.warnings]).toEqual([1, []]);
  });

  it('keeps every version of a URL, and gives the newest by default', async () => {
    write(
      Object.fromEntries(['1.9.0', '1.10.0', '1.2.0'].map((version) => [`ig/${version}.json`, { ...named, version }])),
    );
    const definitions = await load('ig');
    const versions = ['', '|1.9.0', '|1.2', '|2'].map((version) => definitions.structure(named.url + version)?.version);
    expect(versions).toEqual(['1.10.0', '1.9.0', '1.2.0', undefined]);
  });

  it('replaces a shipped profile, whatever its version, for that instance alone', async () => {
    const shipped = (await loadDefinitions()).added('StructureDefinition')[0];
    write({ 'mine.json': { ...named, url: shipped.url, version: '0.0.0' } });
    const definitions = await load('mine.json');
    expect(definitions.added('StructureDefinition').filter(({ url }) => url === shipped.url)).toMatchObject([
      { name: 'Named' },
    ]);
    expect((await loadDefinitions()).structure(shipped.url).name).toBe(shipped.name);
  });

  it('gets a warning when a shipped profile does not fit the base that it replaces', async () => {
    const shipped = (await loadDefinitions()).added('StructureDefinition');
    const { url, baseDefinition } = shipped.find((derived) =>
      shipped.some((base) => base.url === derived.baseDefinition),
    );
    write({ 'mine.json': profile('Mine', 'Basic', { Basic: {} }, { url: baseDefinition }) });
    const definitions = await load('mine.json');
    expect(definitions.warnings).toContainEqual(
      expect.stringContaining('cannot have a definition of Basic as its base'),
    );
    expect(definitions.structure(url)).toBeUndefined();
  });

  it('may hold search parameters and questionnaires', async () => {
    const parameter = {
      resourceType: 'SearchParameter',
      url: `${EXAMPLE}eye`,
      code: 'eye',
      base: ['Patient'],
      type: 'token',
    };
    write({ 'ig/p.json': parameter, 'ig/q.json': { resourceType: 'Questionnaire', id: 'intake', status: 'active' } });
    const definitions = await load('ig');
    expect(definitions.all('SearchParameter')).toContainEqual(parameter);
    expect(definitions.find('Questionnaire', 'Questionnaire/intake')).toBe(definitions.byId('Questionnaire', 'intake'));
    expect(definitions.byId('Questionnaire', 'intake').status).toBe('active');
  });
});

describe('a package', () => {
  const top = {
    'top/package/package.json': manifest('top', { middle: '1.0.x' }),
    'top/package/gendered.json': gendered,
    'top/package/example/broken.json': '{',
  };
  const pack = () =>
    create({ gzip: true, sync: true, cwd: join(folder, 'top'), file: join(folder, 'top.tgz') }, ['package']);

  it.each(['top.tgz', 'top', 'top/package'])(
    'loads from %s, with the dependencies of its dependencies',
    async (path) => {
      write({
        ...top,
        'cache/middle#1.0.3/package/package.json': manifest('middle', { bottom: '1.0.0', top: '1.0.0' }),
        'cache/middle#1.1.0/package/package.json': manifest('middle', { wrong: '1.0.0' }),
        'cache/bottom#1.0.0/package/package.json': manifest('bottom'),
        'cache/bottom#1.0.0/package/named.json': named,
      });
      pack();
      const definitions = await load(path);
      expect([minOf(definitions, gendered.url, 'Patient.name'), definitions.warnings]).toEqual([1, []]);
    },
  );

  it('reads the indexed files of a dependency only when they are used', async () => {
    const row = (filename, url) => ({ filename, resourceType: 'StructureDefinition', url });
    write({
      ...top,
      'cache/middle#1.0.0/package/package.json': manifest('middle'),
      'cache/middle#1.0.0/package/.index.json': {
        files: [row('named.json', named.url), row('broken.json', 'urn:broken')],
      },
      'cache/middle#1.0.0/package/named.json': named,
      'cache/middle#1.0.0/package/broken.json': '{',
    });
    const definitions = await load('top');
    expect(definitions.warnings).toEqual([]);
    expect(definitions.structure('urn:broken')).toBeUndefined();
    expect(definitions.warnings).toEqual([expect.stringContaining('broken.json')]);
  });

  it('can be named by its id in the cache', async () => {
    write({ 'cache/mine#1.0.0/package/package.json': manifest('mine'), 'cache/mine#1.0.0/package/named.json': named });
    const definitions = await loadDefinitions({ igs: ['mine#1.0.0'], packageCache: join(folder, 'cache') });
    expect(minOf(definitions, named.url, 'Patient.name')).toBe(1);
  });

  it('is refused when a profile needs a missing dependency, and else gets a warning', async () => {
    const message = `top#1.0.0 depends on middle#1.0.x, which is not in ${join(folder, 'cache')}`;
    write({ ...top, 'named.json': named });
    await expect(load('top')).rejects.toThrow(message);
    expect((await load('top', 'named.json')).warnings).toEqual([expect.stringContaining(message)]);
  });

  it('is refused when its archive was cut short', async () => {
    write(top);
    pack();
    write({ 'top.tgz': readFileSync(join(folder, 'top.tgz')).subarray(0, 200) });
    await expect(load('top.tgz')).rejects.toThrow('top.tgz: cannot be read as a package');
  });
});

describe('a broken definition', () => {
  const withElement = (element) => ({ ...named, differential: { element: [element] } });

  it.each([
    ['{ "resourceType": }', /bad\.json: .*line 1, column 19/],
    [{ ...named, baseDefinition: 'urn:gone' }, 'bad.json: the baseDefinition urn:gone is not loaded'],
    [
      withElement({ path: 'Patient.nome' }),
      'bad.json: Patient.nome: Patient has no element nome; did you mean `name`?',
    ],
    [withElement({ min: 1 }), 'bad.json: StructureDefinition.differential.element[0].path: is missing'],
    [withElement({ path: 'Patient.name', min: '1' }), 'element[0].min: must be a JSON number'],
    [withElement({ path: 'Patient.name', type: { code: 'HumanName' } }), 'element[0].type: must be an array'],
    [codeSystem('s', [null]), 'CodeSystem.concept[0]: must be a JSON object'],
  ])('is refused with its file and element: %#', async (content, message) => {
    write({ 'bad.json': content });
    await expect(load('bad.json')).rejects.toThrow(message);
  });

  it.each([
    [withElement({ path: 'Patient.name', mni: 1 }), 'element[0].mni: is not an element of R4; did you mean `min`?'],
    [{ ...named, status: undefined }, 'odd.json: StructureDefinition.status: is missing'],
    [{ resourceType: 'Patient' }, 'odd.json: holds no profiles, terminology or other definitions'],
  ])('loads with a warning when it can still be used: %#', async (content, message) => {
    write({ 'odd.json': content });
    expect((await load('odd.json')).warnings).toEqual([expect.stringContaining(message)]);
  });

  it.each([
    ['absent.json', 'absent.json: there is no such file or folder'],
    ['text.tgz', 'text.tgz: cannot be read as a package'],
  ])('is refused at %s', async (path, message) => {
    write({ 'text.tgz': 'not an archive' });
    await expect(load(path)).rejects.toThrow(message);
  });
});
