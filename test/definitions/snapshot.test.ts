import { describe, expect, it } from 'vitest';
import { CORE, definitionsOf, EXAMPLE, profile } from './fixtures.js';

const BY_SYSTEM = { discriminator: [{ type: 'value', path: 'system' }], rules: 'open' };

/** The snapshot of the first profile, by id. */
function snapshotOf(...profiles) {
  const definitions = definitionsOf(profiles);
  const structure = definitions.structure(profiles[0].url);
  if (!structure) throw new Error(definitions.faults.join());
  return Object.fromEntries(structure.snapshot.element.map((item) => [item.id, item]));
}

const typesOf = (element) => element.type.map(({ code }) => code);
const derivedFrom = (base) => ({ baseDefinition: base.url });

const identified = profile('Identified', 'Patient', {
  'Patient.identifier': { slicing: BY_SYSTEM, min: 1 },
  'Patient.identifier.value': { min: 1 },
  'Patient.identifier:local': { max: '2' },
  'Patient.identifier:local.system': { fixedUri: 'urn:local' },
  'Patient.identifier:other': {},
});

describe('a differential', () => {
  it('may skip the elements on the way to the one that it constrains', () => {
    const snapshot = snapshotOf(profile('P', 'Patient', { 'Patient.contact.name.family': { min: 1 } }));
    expect(snapshot['Patient.contact.name.family']).toMatchObject({
      min: 1,
      base: { path: 'HumanName.family', min: 0 },
    });
    expect(snapshot['Patient.name.family']).toBeUndefined();
  });

  it('leaves its base as it was', () => {
    const definitions = definitionsOf([identified]);
    const before = structuredClone([definitions.structure('Patient'), definitions.structure('Identifier')]);
    definitions.structure(identified.url);
    expect([definitions.structure('Patient'), definitions.structure('Identifier')]).toEqual(before);
  });

  it('means the same without ids', () => {
    const element = identified.differential.element.map((item) => ({ ...item, id: undefined }));
    expect(snapshotOf({ ...identified, differential: { element } })).toEqual(snapshotOf(identified));
  });

  it('adds invariants to those inherited, and replaces a value of another type', () => {
    const rule = (key) => ({ constraint: [{ key, severity: 'error', human: key, expression: 'true' }] });
    const base = profile('Base', 'Observation', { 'Observation.value[x]': { ...rule('a'), minValueInteger: 1 } });
    const changes = { 'Observation.value[x]': { ...rule('b'), minValueQuantity: { value: 2 } } };
    const value = snapshotOf(profile('P', 'Observation', changes, derivedFrom(base)), base)['Observation.value[x]'];
    expect(value.constraint.map(({ key }) => key)).toEqual(['ele-1', 'a', 'b']);
    expect(value).not.toHaveProperty('minValueInteger');
  });

  it('reaches the elements of a type that was narrowed after its base had listed the common ones', () => {
    const base = profile('Base', 'Bundle', { 'Bundle.entry.resource.id': { min: 1 } });
    const changes = {
      'Bundle.entry.resource': { type: [{ code: 'Patient' }] },
      'Bundle.entry.resource.name': { min: 1 },
    };
    const snapshot = snapshotOf(profile('P', 'Bundle', changes, derivedFrom(base)), base);
    expect(['id', 'name'].map((name) => snapshot[`Bundle.entry.resource.${name}`].min)).toEqual([1, 1]);
  });

  it('unfolds a content reference from the element as first defined', () => {
    const changes = { 'Questionnaire.item.text': { min: 1 }, 'Questionnaire.item.item.prefix': { min: 1 } };
    const snapshot = snapshotOf(profile('P', 'Questionnaire', changes));
    expect(snapshot['Questionnaire.item.item'].contentReference).toBeUndefined();
    expect(snapshot['Questionnaire.item.item.prefix'].min).toBe(1);
    expect(snapshot['Questionnaire.item.item.text'].min).toBe(0);
    expect(snapshot['Questionnaire.item.item.item'].contentReference).toBe('#Questionnaire.item');
  });
});

describe('a slice', () => {
  it('inherits what is said of every item, but not how many there must be', () => {
    const snapshot = snapshotOf(identified);
    expect(snapshot['Patient.identifier:local']).toMatchObject({ min: 0, max: '2', slicing: undefined });
    expect(snapshot['Patient.identifier:local.value'].min).toBe(1);
    expect(snapshot['Patient.identifier:other.system'].fixedUri).toBeUndefined();
  });

  it('is reached from a derived profile by id alone', () => {
    const derived = profile('P', 'Patient', { 'Patient.identifier:local.use': { min: 1 } }, derivedFrom(identified));
    const snapshot = snapshotOf(derived, identified);
    expect([snapshot['Patient.identifier:local.use'].min, snapshot['Patient.identifier.use'].min]).toEqual([1, 0]);
  });

  it('is followed by its reslices, which start from it', () => {
    const reslices = { 'Patient.identifier:local/old': {}, 'Patient.identifier:local/new': {} };
    const snapshot = snapshotOf(profile('P', 'Patient', reslices, derivedFrom(identified)), identified);
    expect(Object.values(snapshot).flatMap(({ sliceName }) => sliceName ?? [])).toEqual([
      'local',
      'local/old',
      'local/new',
      'other',
    ]);
    expect(snapshot['Patient.identifier:local/new.system'].fixedUri).toBe('urn:local');
  });

  it('of extensions needs no slicing, and takes its children and its limit from the definition', () => {
    const snapshot = snapshotOf(
      profile('P', 'Patient', {
        'Patient.extension.id': { max: '0' },
        'Patient.extension:born': { type: [{ code: 'Extension', profile: [`${CORE}patient-birthPlace`] }] },
        'Patient.extension:born.valueAddress.city': { min: 1 },
      }),
    );
    expect(snapshot['Patient.extension'].slicing.discriminator).toEqual([{ type: 'value', path: 'url' }]);
    expect(snapshot['Patient.extension:born'].max).toBe('1');
    expect(snapshot['Patient.extension:born.url'].fixedUri).toBe(`${CORE}patient-birthPlace`);
    expect(snapshot['Patient.extension:born.value[x].city'].min).toBe(1);
  });
});

describe('a choice', () => {
  const valueOf = (changes) => snapshotOf(profile('P', 'Observation', changes))['Observation.value[x]'];

  it('is narrowed to the one type that a differential names', () => {
    const value = valueOf({ 'Observation.valueString': { maxLength: 5 } });
    expect([typesOf(value), value.maxLength, value.slicing]).toEqual([['string'], 5, undefined]);
  });

  it('is narrowed to several named types, each with its slice', () => {
    const snapshot = snapshotOf(
      profile('P', 'Observation', { 'Observation.valueQuantity.unit': { min: 1 }, 'Observation.valueString': {} }),
    );
    expect(typesOf(snapshot['Observation.value[x]'])).toEqual(['Quantity', 'string']);
    expect(snapshot['Observation.value[x]:valueQuantity.unit'].min).toBe(1);
  });

  it('keeps its other types when the differential has an element for the choice itself', () => {
    expect(typesOf(valueOf({ 'Observation.value[x]': {}, 'Observation.value[x]:valueString': {} }))).toHaveLength(11);
  });

  it('takes a constraint on an element of just one of its types to be about that type', () => {
    const snapshot = snapshotOf(
      profile('P', 'Observation', {
        'Observation.value[x].value': { min: 1 },
        'Observation.value[x].unit': { min: 1 },
      }),
    );
    expect(typesOf(snapshot['Observation.value[x]'])).toHaveLength(11);
    expect(['value', 'unit'].map((name) => snapshot[`Observation.value[x]:valueQuantity.${name}`].min)).toEqual([1, 1]);
  });

  it('is required, and of one type, when a slice is required', () => {
    const value = valueOf({ 'Observation.value[x]': {}, 'Observation.value[x]:valueString': { min: 1 } });
    expect([value.min, typesOf(value)]).toEqual([1, ['string']]);
  });
});

describe('profiles that refer to each other', () => {
  it('may hold themselves', () => {
    const nested = profile('Nested', 'Extension', {
      'Extension.extension:inner': { type: [{ code: 'Extension', profile: [`${EXAMPLE}Nested`] }] },
      'Extension.extension:inner.value[x]': { min: 1 },
    });
    expect(snapshotOf(nested)['Extension.extension:inner.value[x]'].min).toBe(1);
  });

  it('may hold one that derives from them', () => {
    const outer = profile('Outer', 'Extension', {
      'Extension.extension:inner': { type: [{ code: 'Extension', profile: [`${EXAMPLE}Inner`] }] },
    });
    const inner = profile('Inner', 'Extension', {}, derivedFrom(outer));
    const definitions = definitionsOf([outer, inner]);
    expect([outer, inner].map(({ url }) => definitions.structure(url).name)).toEqual(['Outer', 'Inner']);
  });

  it('may not derive from each other', () => {
    const [a, b] = [
      ['A', 'B'],
      ['B', 'A'],
    ].map(([name, base]) => profile(name, 'Patient', {}, { baseDefinition: EXAMPLE + base }));
    expect(() => snapshotOf(a, b)).toThrow('derives from this profile');
  });
});

describe('a logical model', () => {
  const model = (base, elements) =>
    profile('Form', `${EXAMPLE}Form`, elements, {
      kind: 'logical',
      derivation: 'specialization',
      baseDefinition: CORE + base,
    });

  it("adds its elements to those of its base and of each group's type", () => {
    const elements = {
      Form: {},
      'Form.part': { type: [{ code: 'BackboneElement' }] },
      'Form.part.text': { type: [{ code: 'string' }] },
    };
    expect(Object.keys(snapshotOf(model('Element', elements)))).toEqual(
      ['', '.id', '.extension', '.part', '.part.id', '.part.extension', '.part.modifierExtension', '.part.text'].map(
        (path) => `Form${path}`,
      ),
    );
  });

  it('inherits nothing from Base, and can be profiled', () => {
    const form = model('Base', { 'Form.text': { min: 0, max: '1', type: [{ code: 'string' }] } });
    const strict = profile('Strict', form.type, { 'Form.text': { min: 1 } }, { kind: 'logical', ...derivedFrom(form) });
    expect(Object.values(snapshotOf(strict, form)).map(({ id, min }) => [id, min])).toEqual([
      ['Form', 0],
      ['Form.text', 1],
    ]);
  });
});

describe('a profile past a limit', () => {
  const nested = (depth) => `Patient${'.extension'.repeat(depth)}`;

  it.each([
    ['more than 20000 elements', Array.from({ length: 40 }, (_, at) => `${nested(40 - at)}:twin`)],
    ['at most 1000 children or slices', Array.from({ length: 1001 }, (_, at) => `${nested(1)}:s${at}`)],
    ['at most 64 steps', [nested(65)]],
  ])('is refused: %s', (message, ids) => {
    expect(() => snapshotOf(profile('P', 'Patient', Object.fromEntries(ids.map((id) => [id, {}]))))).toThrow(message);
  });
});

describe('a faulty profile', () => {
  it.each([
    ['urn:local', 0],
    ['urn:else', 1],
  ])('that fixes %s where its base fixed urn:local gets %i warnings', (fixedUri, count) => {
    const derived = profile(
      'P',
      'Patient',
      { 'Patient.identifier:local.system': { fixedUri } },
      derivedFrom(identified),
    );
    const definitions = definitionsOf([derived, identified]);
    definitions.structure(derived.url);
    expect(definitions.warnings).toHaveLength(count);
  });

  it.each([
    [
      { 'Patient.birthdate': {} },
      'P.json: Patient.birthdate: Patient has no element birthdate; did you mean `birthDate`?',
    ],
    [{ 'Patient.deceasedString': {} }, 'deceasedString is not among the types that deceased[x] allows'],
    [{ 'Person.name': {} }, 'Person.name: the path must start with Patient'],
    [{ 'Patient.name:a': {}, 'Patient.name:b': {} }, 'Patient.name:b: the slices a and b need an element before them'],
  ])('is refused for %j', (elements, message) => {
    expect(() => snapshotOf(profile('P', 'Patient', elements))).toThrow(message);
  });

  it.each([
    ['Patient.gender', { max: '*' }, "max * is above the base's 1"],
    ['Patient.gender', { min: 2 }, 'min 2 is above max 1, which nothing can meet'],
    ['Patient.link.other', { min: 0 }, "min 0 is below the base's 1"],
    ['Patient.gender', { binding: { strength: 'example' } }, 'a required binding cannot be weakened'],
    ['Patient', { constraint: [{ key: 'p-1', expression: 'name.(' }] }, 'the invariant p-1 cannot be checked'],
    ['Patient.birthDate', { type: [{ code: 'boolean' }] }, 'the base allows date, not boolean'],
    ['Patient.name', { type: [{ code: 'HumanName', profile: ['urn:gone'] }] }, 'the profile urn:gone is not loaded'],
  ])('gets a warning for %s with %j', (id, rules, message) => {
    const definitions = definitionsOf([profile('P', 'Patient', { [id]: rules })]);
    definitions.structure(`${EXAMPLE}P`);
    expect(definitions.warnings).toEqual([expect.stringContaining(`P.json: ${id}: ${message}`)]);
  });
});
