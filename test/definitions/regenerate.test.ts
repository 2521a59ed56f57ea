import { readFileSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { Definitions } from '../../src/definitions/definitions.js';
import { correctElement } from '../../src/definitions/distil/errata.js';
import { typeCodeOf } from '../../src/definitions/element.js';
import { entryOf, libraryOf } from '../../src/definitions/shelf.js';

const published = ['types', 'profiles-others', 'extensions']
  .flatMap((name) => JSON.parse(readFileSync(`node_modules/hl7.fhir.r4.examples/Bundle-${name}.json`, 'utf8')).entry)
  .map(({ resource }) => resource)
  .filter(({ derivation }) => derivation === 'constraint');

// With every snapshot removed, a profile also builds on the regenerated snapshots of those that it uses.
const definitions = new Definitions([
  libraryOf(published.map((profile) => entryOf({ ...profile, snapshot: undefined }, profile.id))),
]);

/** Where the published snapshot differs from what its own differential says, with what we give instead. */
const CORRECTIONS = {
  'provenance-relevant-history': {
    // It lost the binding that the differential puts on every agent, and points this reference at a slice.
    'Provenance.agent:Author.type': {
      binding: ['extensible', 'http://hl7.org/fhir/ValueSet/provenance-history-agent-type'],
    },
    'Provenance.entity.agent': { contentReference: '#Provenance.agent' },
  },
  // The extension's definition allows it once.
  clinicaldocument: { 'Composition.extension:versionNumber': { cardinality: '0..1' } },
};

/** The invariants of a type, which a validator takes from the type whether or not a snapshot repeats them. */
const OF_TYPES = ['qty-3', 'sqty-1'];

function rulesOf(element) {
  const values = Object.entries(element).filter(([name]) => /^(fixed|pattern|minValue|maxValue|maxLength)/.test(name));
  const keys = element.constraint?.map(({ key }) => key) ?? [];
  return {
    cardinality: `${element.min}..${element.max}`,
    types: element.type?.map((type) => [typeCodeOf(type), type.profile, type.targetProfile]),
    contentReference: element.contentReference,
    binding: element.binding && [element.binding.strength, element.binding.valueSet],
    slicing: element.slicing && [
      element.slicing.discriminator,
      element.slicing.rules,
      element.slicing.ordered === true,
    ],
    invariants: new Set(element.type ? keys.filter((key) => !OF_TYPES.includes(key)) : keys),
    ...Object.fromEntries(values),
  };
}

/** By id. A choice's only slice says the same as the choice would, so it takes the choice's place. */
function rulesById(elements) {
  return Object.fromEntries(elements.map((element) => [element.id.replace(/\[x\]:\w+/, '[x]'), rulesOf(element)]));
}

describe("R4's own profiles and extensions, regenerated from their differentials", () => {
  it('are all there', () => expect(published).toHaveLength(439));

  it.each(published.map((profile) => [profile.id, profile]))('%s', (id, profile) => {
    profile.snapshot.element.forEach(correctElement);
    // This one alone lists the children of extensions that it does not constrain.
    const elements = profile.snapshot.element.filter((element) => !/:(Question|AllowedUnits)\./.test(element.id));
    const expected = rulesById(elements);
    for (const [element, rules] of Object.entries(CORRECTIONS[id] ?? {})) Object.assign(expected[element], rules);

    const regenerated = rulesById(definitions.structure(profile.url).snapshot.element);
    expect(regenerated).toEqual(expected);
    expect(Object.keys(regenerated)).toEqual(Object.keys(expected));
  });
});
