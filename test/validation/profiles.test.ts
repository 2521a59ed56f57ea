import { describe, expect, it } from 'vitest';
import {
  base,
  checker,
  CORE,
  errorsIn,
  observation,
  patient,
  profile,
  UCUM,
  urlOf,
  validatorWith,
  warningsIn,
} from './fixtures.js';

const colours = {
  resourceType: 'ValueSet',
  id: 'colours',
  url: urlOf('colours'),
  status: 'draft',
  compose: { include: [{ system: urlOf('colour'), concept: [{ code: 'red' }] }] },
};
const coded = (code) => ({
  code: {
    coding: [
      { system: urlOf('other'), code: 'x' },
      { system: urlOf('colour'), code },
    ],
  },
});
const mass = (value, code) => ({ value, system: UCUM, code });
const invariant = (expression, severity = 'error') => ({
  constraint: [{ key: 'own-1', severity, human: 'Our rule', expression }],
});

describe('a constraint on an element', () => {
  it.each([
    ['cardinality', { note: { min: 1 } }, { note: [{ text: 'a' }] }, {}],
    ['cardinality', { note: { max: '1' } }, {}, { note: [{ text: 'a' }, { text: 'b' }] }],
    ['type', { 'value[x]': { type: [{ code: 'string' }] } }, { valueString: 'a' }, { valueBoolean: true }],
    ['fixed', { code: { fixedCodeableConcept: { text: 'x' } } }, {}, { code: { text: 'x', coding: [{ code: 'a' }] } }],
    ['pattern', { code: { patternCodeableConcept: { coding: [{ code: 'red' }] } } }, coded('red'), coded('blue')],
    ['binding', { code: { binding: { strength: 'required', valueSet: colours.url } } }, coded('red'), coded('blue')],
    ['binding', { code: { binding: { strength: 'required', valueSet: '#colours' } } }, coded('red'), coded('blue')],
    ['length', { 'code.text': { maxLength: 1 } }, { code: { text: '😀' } }, { code: { text: 'ab' } }],
    [
      'regex',
      { 'code.text': { extension: [{ url: `${CORE}regex`, valueString: 'a|x' }] } },
      {},
      { code: { text: 'ax' } },
    ],
    [
      'min-value',
      { issued: { minValueInstant: '2020-01-01T00:00:00Z' } },
      { issued: '2019-12-31T23:30:00-01:00' },
      { issued: '2020-01-01T00:30:00+01:00' },
    ],
    [
      'max-value',
      { 'value[x]': { type: [{ code: 'Quantity' }], maxValueQuantity: mass(1, 'kg') } },
      { valueQuantity: mass(999, 'g') },
      { valueQuantity: mass(1001, 'g') },
    ],
    ['own-1', { '': invariant("code.text = 'x'") }, {}, { code: { text: 'y' } }],
    ['fixed', { status: { fixedCode: 'final' } }, {}, { _status: { extension: [{ url: 'urn:x', valueCode: 'a' }] } }],
    ['own-1', { code: invariant(`memberOf('${colours.url}')`) }, coded('red'), coded('blue')],
  ])('is reported as %s: %j', (rule, elements, good, bad) => {
    const check = checker(profile('own', 'Observation', elements, { contained: [colours] }), colours);

    expect(errorsIn(check(observation(good)))).toEqual([]);
    expect(errorsIn(check(observation(bad)))).toEqual([expect.stringContaining(`${rule} at`)]);
  });
});

it('says why a text that looks like its fixed value is not', () => {
  const check = checker(profile('own', 'Observation', { 'code.text': { fixedString: 'Zo\u00eb' } }));
  const [issue] = check(observation({ code: { text: 'Zoe\u0308' } })).filter(({ rule }) => rule === 'fixed');

  expect(issue.message).toContain('accents are encoded in another way');
});

describe('what cannot be decided', () => {
  const outcomeOf = (elements) => checker(profile('own', 'Observation', elements))(observation(coded('red')));

  it('is a warning for a value set that is not loaded', () => {
    const issues = outcomeOf({
      code: { binding: { strength: 'required', valueSet: colours.url }, ...invariant(`memberOf('${colours.url}')`) },
    });

    expect(errorsIn(issues)).toEqual([]);
    expect(warningsIn(issues)).toEqual(
      expect.arrayContaining(['binding-unchecked at Observation.code', 'own-1 at Observation.code']),
    );
  });

  it('is an error for an invariant that cannot run', () => {
    const [issue] = outcomeOf({ '': invariant('code.nonsense()') }).filter(({ rule }) => rule === 'own-1');

    expect(issue).toMatchObject({ severity: 'error', message: expect.stringContaining('could not be evaluated') });
  });

  it('is an error for an invariant of a profile that gives nothing', () => {
    expect(errorsIn(outcomeOf({ '': invariant("method.text = 'a'") }))).toEqual(['own-1 at Observation']);
  });
});

describe('which profiles apply', () => {
  const named = profile('named', 'Patient', { name: { min: 1 } });
  const claiming = (...names) => patient({ meta: { profile: names.map(urlOf) } });

  it('reports a fault once when the base and two profiles all find it', () => {
    const derived = profile('derived', 'Patient', { gender: { min: 1 } }, { baseDefinition: named.url });
    const issues = validatorWith(named, derived).check(
      { ...claiming('named', 'derived'), gender: 'x' },
      { profiles: [named.url] },
    );

    expect(errorsIn(issues)).toEqual(['binding at Patient.gender', 'cardinality at Patient.name']);
  });

  it('warns about an unknown claim, unless told to refuse it', () => {
    expect(warningsIn(base.check(claiming('none')))).toEqual(['profile-unknown at Patient.meta.profile[0]']);
    expect(errorsIn(base.check(claiming('none'), { unknownProfile: 'error' }))).toHaveLength(1);
  });

  it('refuses an unknown profile that was asked for', () => {
    expect(errorsIn(base.check(patient(), { profiles: [urlOf('none')] }))).toEqual(['profile-unknown at Patient']);
  });

  it('refuses a profile of another type', () => {
    expect(errorsIn(checker(named)(observation()))).toEqual(['profile-type at Observation']);
  });

  it('applies the global profiles of a guide', () => {
    const guide = {
      resourceType: 'ImplementationGuide',
      url: urlOf('guide'),
      global: [{ type: 'Patient', profile: named.url }],
    };

    expect(errorsIn(validatorWith(named, guide).check(patient()))).toEqual(['cardinality at Patient.name']);
  });

  it('applies profiles that impose each other', () => {
    const imposing = (name) => ({
      extension: [{ url: `${CORE}structuredefinition-imposeProfile`, valueCanonical: urlOf(name) }],
    });
    const check = checker(profile('own', 'Patient', { active: { min: 1 } }, imposing('named')), {
      ...named,
      ...imposing('own'),
    });

    expect(errorsIn(check(patient()))).toEqual(['cardinality at Patient.active', 'cardinality at Patient.name']);
  });

  it('takes any one of the profiles of a type', () => {
    const check = checker(
      profile('own', 'Patient', { address: { type: [{ code: 'Address', profile: [urlOf('town'), urlOf('post')] }] } }),
      profile('town', 'Address', { city: { min: 1 } }),
      profile('post', 'Address', { postalCode: { min: 1 } }),
    );

    expect(errorsIn(check(patient({ address: [{ postalCode: '1' }, { text: 'a' }] })))).toEqual([
      'profile-choice at Patient.address[1]',
    ]);
  });

  it('only warns about a vital sign that does not claim its profile', () => {
    const issues = base.check(observation({ code: { coding: [{ system: 'http://loinc.org', code: '8867-4' }] } }));

    expect(errorsIn(issues)).toEqual([]);
    expect(warningsIn(issues)).toContain('vital-sign at Observation');
  });
});

describe('extensions', () => {
  const own = (context, more = {}) =>
    profile(
      'flag',
      'Extension',
      { url: { fixedUri: urlOf('flag') }, 'value[x]': { type: [{ code: 'boolean' }] } },
      { context: [context], ...more },
    );
  const extension = [{ url: urlOf('flag'), valueBoolean: true }];

  it.each([
    [
      { type: 'element', expression: 'HumanName.family' },
      { name: [{ _family: { extension } }] },
      { name: [{ extension }] },
    ],
    [
      { type: 'element', expression: 'BackboneElement' },
      { contact: [{ extension, name: { text: 'A' } }] },
      { extension },
    ],
    [
      { type: 'fhirpath', expression: "Patient.address.where(use = 'home')" },
      { address: [{ use: 'home', extension }] },
      { address: [{ use: 'home' }, { extension }] },
    ],
    [
      { type: 'extension', expression: urlOf('outer') },
      { extension: [{ url: urlOf('outer'), extension }] },
      { extension: [{ url: urlOf('other'), extension }] },
    ],
  ])('keep to the context %j', (context, good, bad) => {
    const validator = validatorWith(own(context));

    expect(errorsIn(validator.check(patient(good)))).toEqual([]);
    expect(errorsIn(validator.check(patient(bad)))).toEqual([expect.stringContaining('extension-context')]);
  });

  const validator = validatorWith(
    own({ type: 'element', expression: 'Patient' }, { contextInvariant: ['active.empty()'] }),
  );
  const animal = (url) => [
    {
      url: `${CORE}patient-animal`,
      extension: [
        { url: 'species', valueCodeableConcept: { text: 'a' } },
        { url, valueCodeableConcept: { text: 'b' } },
      ],
    },
  ];

  it.each([
    ['a broken context invariant', { extension, active: true }, 'extension-context'],
    ['a wrong type', { extension: [{ url: urlOf('flag'), valueString: 'a' }] }, 'type'],
    ['a plain extension as a modifier', { modifierExtension: extension }, 'extension-modifier'],
    ['an unknown modifier', { modifierExtension: [{ url: urlOf('none'), valueBoolean: true }] }, 'extension-unknown'],
    ['a relative URL', { extension: [{ url: 'flag', valueBoolean: true }] }, 'extension-url'],
    ['a part that is not defined', { extension: animal('bread') }, 'extension-url'],
  ])('are refused for %s', (_, fields, rule) => {
    expect(errorsIn(validator.check(patient(fields)))).toEqual([expect.stringContaining(`${rule} at`)]);
  });

  it('are let through with a warning when they are not loaded', () => {
    const issues = base.check(patient({ extension: [...extension, ...animal('breed')] }));

    expect(errorsIn(issues)).toEqual([]);
    expect(warningsIn(issues)).toEqual(['extension-unknown at Patient.extension[0]']);
  });
});
