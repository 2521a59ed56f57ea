import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { codeSystem, definitionsOf, EXAMPLE, valueSet } from './fixtures.js';

const SNOMED = 'http://snomed.info/sct';
const system = `${EXAMPLE}pets`;
const legs = (valueInteger) => ({ code: 'legs', valueInteger });

const pets = codeSystem(
  'pets',
  [
    {
      code: 'mammal',
      property: [{ code: 'notSelectable', valueBoolean: true }],
      concept: [{ code: 'dog', display: 'Dog', property: [legs(4)], concept: [{ code: 'puppy' }] }],
    },
    { code: 'cat', property: [legs(4), { code: 'parent', valueCode: 'mammal' }] },
    { code: 'dodo', property: [legs(2), { code: 'status', valueCode: 'retired' }] },
  ],
  { version: '1', property: [{ code: 'legs', type: 'integer' }], valueSet: `${EXAMPLE}all-pets` },
);

const terminologyOf = (...resources) => definitionsOf([pets, ...resources]).terminology;
const composed = (compose, ...others) =>
  terminologyOf(valueSet('subject', { compose }), ...others).valueSet(`${EXAMPLE}subject`);
const codesIn = (set) =>
  set
    .list()
    .map(({ code }) => code)
    .sort();
const listing = (...codes) => ({ system, concept: codes.map((code) => ({ code })) });

describe('a value set', () => {
  it.each([
    ['concept', 'is-a', 'mammal', 'cat dog mammal puppy'],
    ['concept', 'descendent-of', 'mammal', 'cat dog puppy'],
    ['concept', 'is-not-a', 'dog', 'cat dodo mammal'],
    ['concept', 'generalizes', 'puppy', 'dog mammal puppy'],
    ['concept', 'in', 'cat, dodo', 'cat dodo'],
    ['concept', 'not-in', 'cat,dodo', 'dog mammal puppy'],
    ['code', 'regex', 'do.', 'dog'],
    ['parent', '=', 'mammal', 'cat dog'],
    ['legs', '=', '4', 'cat dog'],
    ['legs', 'exists', 'false', 'mammal puppy'],
  ])('filters by %s %s %s', (property, op, value, expected) => {
    expect(codesIn(composed({ include: [{ system, filter: [{ property, op, value }] }] })).join(' ')).toBe(expected);
  });

  it('holds what its imports have in common, less what it excludes', () => {
    const some = fc.subarray(['cat', 'dodo', 'dog', 'mammal', 'puppy']);
    const property = fc.property(some, some, some, some, (a, b, added, excluded) => {
      const imports = [a, b].map((codes, at) => valueSet(`v${at}`, { compose: { include: [listing(...codes)] } }));
      const include = [{ valueSet: imports.map(({ url }) => url) }, listing(...added)];
      const set = composed({ include, exclude: [listing(...excluded)] }, ...imports);
      const expected = [...new Set([...a.filter((code) => b.includes(code)), ...added])].filter(
        (code) => !excluded.includes(code),
      );
      expect(codesIn(set)).toEqual(expected.sort());
      for (const code of ['cat', 'dog'])
        expect(set.check({ code }).answer).toBe(expected.includes(code) ? 'yes' : 'no');
    });
    fc.assert(property, { seed: 4, numRuns: 100 });
  });

  it('leaves out inactive codes when it says so', () => {
    expect(codesIn(composed({ inactive: false, include: [listing('cat', 'dodo')] }))).toEqual(['cat']);
  });

  it('does not hold a listed code that its system lacks', () => {
    expect(composed({ include: [listing('unicorn')] }).check({ system, code: 'unicorn' }).answer).toBe('no');
  });

  it('decides what it can when it also draws on a system that is not loaded', () => {
    const set = composed({
      include: [{ system: SNOMED }, listing('cat')],
      exclude: [{ system: SNOMED, concept: [{ code: '1' }] }],
    });
    const answers = [
      [system, 'cat'],
      [system, 'dog'],
      [SNOMED, '1'],
      [SNOMED, '2'],
    ].map(([from, code]) => set.check({ system: from, code }).answer);
    expect(answers).toEqual(['yes', 'no', 'no', 'unknown']);
    expect(set.list()).toEqual({ answer: 'unknown', reason: `the code system ${SNOMED} is not loaded` });
  });

  it.each([
    ['imports one that is not loaded', { valueSet: ['urn:gone'] }, 'the value set urn:gone is not loaded'],
    ['names another version of the system', { system, version: '2' }, `the code system ${system}|2 is not loaded`],
    [
      'filters by a property that the system lacks',
      { system, filter: [{ property: 'x', op: '=', value: 'y' }] },
      'cannot be applied',
    ],
    ['has a broken regex', { system, filter: [{ property: 'code', op: 'regex', value: '(' }] }, 'cannot be applied'],
  ])('cannot tell when it %s', (_case, part, reason) => {
    const verdict = composed({ include: [part] }).check({ system, code: 'cat' });
    expect(verdict).toEqual({ answer: 'unknown', reason: expect.stringContaining(reason) });
  });

  it('has its regular expressions run only if it was loaded', () => {
    const include = [{ system, filter: [{ property: 'code', op: 'regex', value: 'cat' }] }];
    const inHand = terminologyOf().valueSet(valueSet('subject', { compose: { include } }));
    expect([inHand, composed({ include })].map((set) => set.check({ code: 'cat' }).answer)).toEqual(['unknown', 'yes']);
  });

  it('cannot tell when it imports itself', () => {
    const loop = valueSet('loop', { compose: { include: [{ valueSet: [`${EXAMPLE}loop`] }] } });
    expect(terminologyOf(loop).valueSet(loop.url).check({ code: 'cat' }).reason).toContain('includes itself');
  });

  it('refuses a coding of another version than the one that it names', () => {
    expect(composed({ include: [{ system, version: '1' }] }).check({ system, version: '2', code: 'cat' }).answer).toBe(
      'no',
    );
  });

  it.each([
    [{}, 'no'],
    [{ total: 9 }, 'unknown'],
  ])('goes by its expansion, with %j', (extent, absent) => {
    const contains = [{ display: 'Group', abstract: true, contains: [{ system: SNOMED, code: '1' }] }];
    const set = terminologyOf().valueSet(valueSet('ready', { expansion: { contains, ...extent } }));
    expect(['1', '2'].map((code) => set.check({ system: SNOMED, code }).answer)).toEqual(['yes', absent]);
  });

  it('exists for all the codes of a system that names one', () => {
    expect(codesIn(terminologyOf().valueSet(`${EXAMPLE}all-pets`))).toHaveLength(5);
  });
});

describe('a code system', () => {
  const answerOf = (rest, code) =>
    terminologyOf(codeSystem('s', [{ code: 'A' }], rest)).checkCode({ system: `${EXAMPLE}s`, code }).answer;

  it.each([
    [{}, 'a', 'no'],
    [{}, '__proto__', 'no'],
    [{ caseSensitive: false }, 'a', 'yes'],
    [{ content: 'fragment' }, 'A', 'yes'],
    [{ content: 'fragment' }, 'B', 'unknown'],
    [{ content: 'example' }, 'B', 'unknown'],
    [{ content: 'not-present' }, 'B', 'unknown'],
    [{ content: 'supplement', supplements: system }, 'A', 'no'],
    [{ supplements: system }, 'A', 'no'],
  ])('with %j answers %s with %s', (rest, code, answer) => expect(answerOf(rest, code)).toBe(answer));

  it('marks abstract and inactive codes', () => {
    expect(terminologyOf().checkCode({ system, code: 'mammal' }).concept).toMatchObject({
      abstract: true,
      inactive: false,
    });
    expect(terminologyOf().checkCode({ system, code: 'dodo' }).concept).toMatchObject({
      abstract: false,
      inactive: true,
    });
  });

  it('takes displays from a supplement, but no new codes', () => {
    const concepts = [{ code: 'dog', display: 'Hond' }, { code: 'vis' }];
    const terminology = terminologyOf(
      codeSystem('nl', concepts, { content: 'supplement', supplements: system, language: 'nl' }),
    );
    expect(terminology.checkCode({ system, code: 'dog' }).concept.designations).toEqual([
      { language: 'nl', value: 'Hond' },
    ]);
    expect(terminology.checkCode({ system, code: 'vis' }).answer).toBe('no');
  });
});

describe('codes that follow a standard', () => {
  it.each([
    ['urn:ietf:bcp:47', 'yes', ['nl', 'fy-NL', 'zh-Hant-TW', 'es-419', 'de-CH-1996', 'x-klingon', 'EN-gb']],
    ['urn:ietf:bcp:47', 'no', ['english', 'en_GB', 'xx', 'en-JJ', 'en-', '']],
    ['urn:ietf:bcp:47', 'unknown', ['aaa']],
    [
      'urn:ietf:bcp:13',
      'yes',
      ['application/fhir+json', 'text/plain; charset=UTF-8', 'a/b;c="d;e"', 'a/b; c=d e', 'json'],
    ],
    ['urn:ietf:bcp:13', 'no', ['pdf', 'text/', 'text/plain;', 'text / plain']],
    ['urn:iso:std:iso:3166', 'yes', ['NL', 'GB']],
    ['urn:iso:std:iso:3166', 'no', ['UK', 'EU', 'nl', 'JJ', 'Holland']],
    ['urn:iso:std:iso:3166', 'unknown', ['NLD', '528']],
    ['urn:iso:std:iso:4217', 'yes', ['EUR', 'NLG']],
    ['urn:iso:std:iso:4217', 'no', ['eur', 'ABC', '€']],
    ['http://unitsofmeasure.org', 'yes', ['mg/dL', 'mm[Hg]', '{steps}/(24.h)', '1', 'kN.m2']],
    ['http://unitsofmeasure.org', 'no', ['mmHg', 'kg ', 'gram', 'm//s', 'constructor', '', '('.repeat(5000)]],
  ])('%s says %s', (from, answer, codes) => {
    const terminology = terminologyOf();
    expect(codes.filter((code) => terminology.checkCode({ system: from, code }).answer !== answer)).toEqual([]);
  });

  it('get a verdict whatever the text', () => {
    const terminology = terminologyOf();
    const systems = fc.constantFrom(
      'urn:ietf:bcp:47',
      'urn:iso:std:iso:3166',
      'urn:iso:std:iso:4217',
      'http://unitsofmeasure.org',
    );
    const codes = fc.oneof(
      fc.string(),
      fc.stringMatching(/^[a-zA-Z]{2,3}(-[a-zA-Z0-9]{1,5}){0,3}$/),
      fc.stringMatching(/^[mg2./(){}[\]*-]{1,8}$/),
    );
    const answers = (from, code) =>
      ['yes', 'no', 'unknown'].includes(terminology.checkCode({ system: from, code }).answer);
    fc.assert(fc.property(systems, codes, answers), { seed: 4, numRuns: 2000 });
  });
});

describe("R4's own value sets", () => {
  const definitions = definitionsOf([]);

  it('can be listed wherever a resource has a required binding, but for those that follow a standard or are external', () => {
    const elements = [...definitions.model.resourceTypes].flatMap(
      (type) => definitions.structure(type).snapshot.element,
    );
    const bound = new Set(
      elements.filter(({ binding }) => binding?.strength === 'required').map(({ binding }) => binding.valueSet),
    );
    const unlisted = [...bound].filter((url) => !definitions.terminology.valueSet(url).list().length);
    expect(unlisted.map((url) => url.split('/').at(-1)).sort()).toEqual([
      'LL379-9|4.0.1',
      'mimetypes|4.0.1',
      'ucum-units|4.0.1',
    ]);
  });

  it('find a v2 table whose version was published inside its URL', () => {
    const degrees = definitions.terminology.valueSet('http://terminology.hl7.org/ValueSet/v2-2.7-0360');
    expect(degrees.check({ system: 'http://terminology.hl7.org/CodeSystem/v2-0360', code: 'BS' }).answer).toBe('yes');
  });
});
