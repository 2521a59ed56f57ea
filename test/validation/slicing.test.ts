import { describe, expect, it } from 'vitest';
import { bundle, checker, CORE, errorsIn, observation, patient, profile, urlOf, uuid, warningsIn } from './fixtures.js';

const by = (type, path, more = {}) => ({ slicing: { discriminator: [{ type, path }], rules: 'open', ...more } });
const component = (fields) => ({ code: { text: 'a' }, ...fields });
const coding = (...codes) => ({ code: { coding: codes.map((code) => ({ system: urlOf('codes'), code })) } });

const flag = profile(
  'flag',
  'Extension',
  { url: { fixedUri: urlOf('flag') } },
  { context: [{ type: 'element', expression: 'Element' }] },
);
const letters = {
  resourceType: 'ValueSet',
  url: urlOf('letters'),
  status: 'draft',
  compose: { include: [{ system: urlOf('codes'), concept: [{ code: 'a' }] }] },
};
const flagged = (valueCode) => ({ extension: [{ url: flag.url, valueCode }] });

describe('a required slice', () => {
  it.each([
    ['a value', by('value', 'code.text'), { '.code.text': { fixedString: 'b' } }, { code: { text: 'b' } }, {}],
    [
      'a pattern',
      by('pattern', 'code'),
      { '.code': { patternCodeableConcept: coding('a').code } },
      coding('z', 'a'),
      coding('z'),
    ],
    [
      'a value within a pattern',
      by('value', 'code.coding.code'),
      { '.code': { patternCodeableConcept: coding('a').code } },
      coding('z', 'a'),
      coding('z'),
    ],
    [
      'a binding',
      by('value', 'code'),
      { '.code': { binding: { strength: 'required', valueSet: letters.url } } },
      coding('a'),
      coding('z'),
    ],
    [
      'presence',
      by('exists', 'interpretation'),
      { '.interpretation': { min: 1 } },
      { interpretation: [{ text: 'a' }] },
      {},
    ],
    [
      'absence',
      by('exists', 'interpretation'),
      { '.interpretation': { max: '0' } },
      {},
      { interpretation: [{ text: 'a' }] },
    ],
    [
      'a type',
      by('type', 'value'),
      { '.value[x]': { type: [{ code: 'string' }] } },
      { valueString: 'a' },
      { valueBoolean: true },
    ],
    [
      'ofType()',
      by('value', 'value.ofType(string)'),
      { '.value[x]': { type: [{ code: 'string' }], fixedString: 'a' } },
      { valueString: 'a' },
      { valueString: 'b' },
    ],
    [
      'extension()',
      by('value', `extension('${flag.url}').value`),
      {
        '.extension:flag': { type: [{ code: 'Extension', profile: [flag.url] }] },
        '.extension:flag.value[x]': { type: [{ code: 'code' }], fixedCode: 'a' },
      },
      flagged('a'),
      flagged('b'),
    ],
    [
      'conformance alone',
      { slicing: { description: 'By content', rules: 'open' } },
      { '.interpretation': { min: 1 } },
      { interpretation: [{ text: 'a' }] },
      {},
    ],
  ])('is told by %s', (_, slicing, below, member, stray) => {
    const children = Object.entries(below).map(([path, definition]) => [`component:one${path}`, definition]);
    const elements = { component: slicing, 'component:one': { min: 1, max: '1' }, ...Object.fromEntries(children) };
    const check = checker(profile('own', 'Observation', elements), flag, letters);
    const errorsWith = (...items) => errorsIn(check(observation({ component: items.map(component) })));

    expect(errorsWith(stray, member)).toEqual([]);
    expect(errorsWith(stray)).toEqual(['slice-cardinality at Observation.component']);
    expect(errorsWith(member, member)).toEqual(['slice-cardinality at Observation.component']);
  });

  it('is named with what it needs and what was found', () => {
    const elements = {
      identifier: by('value', 'system'),
      'identifier:staff': { min: 1 },
      'identifier:staff.system': { fixedUri: 'urn:x:Staff' },
    };
    const issues = checker(profile('own', 'Patient', elements))(patient({ identifier: [{ system: 'urn:x:staff' }] }));

    expect(issues.at(-1).message).toBe('needs one with system "urn:x:Staff" (slice staff of own); found "urn:x:staff"');
  });

  it('is told by a profile', () => {
    const elements = {
      entry: by('profile', 'resource'),
      'entry:named': { min: 1 },
      'entry:named.resource': { type: [{ code: 'Resource', profile: [urlOf('named')] }] },
    };
    const check = checker(profile('own', 'Bundle', elements), profile('named', 'Patient', { name: { min: 1 } }));

    expect(errorsIn(check(bundle('collection', [observation(), patient({ name: [{ text: 'A' }] })])))).toEqual([]);
    expect(errorsIn(check(bundle('collection', [observation(), patient()])))).toEqual([
      'slice-cardinality at Bundle.entry',
    ]);
  });
});

describe('slicing through resolve()', () => {
  const sliced = (slicing, target) =>
    profile('own', 'Observation', {
      hasMember: slicing,
      'hasMember:one': { min: 1, type: [{ code: 'Reference', targetProfile: [target] }] },
    });
  const panel = (reference, fields) => observation({ hasMember: [{ reference }], ...fields });

  it('knows a type from the reference alone', () => {
    const check = checker(sliced(by('type', 'resolve()'), `${CORE}Observation`));

    expect(errorsIn(check(panel('Observation/1')))).toEqual([]);
    expect(errorsIn(check(panel('MolecularSequence/1')))).toEqual(['slice-cardinality at Observation.hasMember']);
  });

  const check = checker(
    sliced(by('value', 'resolve().status'), urlOf('final')),
    profile('final', 'Observation', { status: { fixedCode: 'final' } }),
  );

  it('looks into a contained target', () => {
    const holding = (status) => panel('#a', { contained: [observation({ id: 'a', status })] });

    expect(errorsIn(check(holding('final')))).toEqual([]);
    expect(errorsIn(check(holding('amended')))).toEqual(['slice-cardinality at Observation.hasMember']);
  });

  it('warns when a target is not at hand', () => {
    expect(errorsIn(check(panel('Observation/1')))).toEqual([]);
    expect(warningsIn(check(panel('Observation/1')))).toEqual(['slice-unchecked at Observation.hasMember']);
  });

  it('does not count a target that could only have been in the instance', () => {
    expect(errorsIn(check(panel(uuid(1))))).toEqual(['slice-cardinality at Observation.hasMember']);
  });
});

describe('the rules of a slicing', () => {
  const uses = {
    'name:first': {},
    'name:first.use': { fixedCode: 'usual' },
    'name:second': {},
    'name:second.use': { fixedCode: 'old' },
  };

  it.each([
    [{ rules: 'closed' }, ['old', 'usual'], ['usual', 'temp'], 'slice-closed at Patient.name[1]'],
    [{ ordered: true }, ['usual', 'temp', 'old'], ['old', 'usual'], 'slice-order at Patient.name[1]'],
    [{ rules: 'openAtEnd', ordered: true }, ['usual', 'temp'], ['temp', 'usual'], 'slice-order at Patient.name[0]'],
  ])('hold for %j', (rules, good, bad, error) => {
    const check = checker(profile('own', 'Patient', { name: by('value', 'use', rules), ...uses }));
    const errorsWith = (list) => errorsIn(check(patient({ name: list.map((use) => ({ use })) })));

    expect(errorsWith(good)).toEqual([]);
    expect(errorsWith(bad)).toEqual([error]);
  });

  it('refuse an item that fits two slices', () => {
    const check = checker(
      profile('own', 'Patient', { name: by('value', 'use'), ...uses, 'name:second.use': { fixedCode: 'usual' } }),
    );

    expect(errorsIn(check(patient({ name: [{ use: 'usual' }] })))).toEqual(['slice-ambiguous at Patient.name[0]']);
  });

  it('count a reslice among the members of its slice', () => {
    const elements = {
      name: by('value', 'use'),
      'name:old': by('exists', 'period'),
      'name:old.use': { fixedCode: 'old' },
      'name:old/dated': { min: 1 },
      'name:old/dated.period': { min: 1 },
    };
    const check = checker(profile('own', 'Patient', elements));
    const period = { start: '2020' };

    expect(errorsIn(check(patient({ name: [{ use: 'old', period }] })))).toEqual([]);
    expect(errorsIn(check(patient({ name: [{ use: 'old' }, { use: 'usual', period }] })))).toEqual([
      'slice-cardinality at Patient.name',
    ]);
  });
});
