import fc from 'fast-check';
import fhirpath from 'fhirpath';
import r4 from 'fhirpath/fhir-context/r4';
import { expect, it } from 'vitest';
import { Definitions } from '../../src/definitions/definitions.js';
import { base, urlOf } from './fixtures.js';

// The walk checks these invariants by hand. Each property holds one equal to its expression, as the library reads it.

const definitions = new Definitions([]);

function libraryFinds(key, type, values, resource) {
  const { expression } = definitions.structure(type).snapshot.element[0].constraint.find((each) => each.key === key);
  const environment = { resource, rootResource: resource };
  const holds = fhirpath.compile({ base: type, expression }, r4, { traceFn: () => {} });
  return values.some((value) => holds(structuredClone(value), environment)[0] === false);
}

const walkFinds = (key, resource) => base.check(resource).some(({ rule }) => rule === key);
const holdsFor = (arbitrary, check) =>
  fc.assert(
    fc.property(
      arbitrary.map((value) => JSON.parse(JSON.stringify(value))),
      check,
    ),
    { seed: 1, numRuns: 150 },
  );
const someOf = (fields) => fc.record(fields, { requiredKeys: [] });

const extension = fc.constant([{ url: urlOf('a'), valueString: 'a' }]);
const localReference = fc.constantFrom('#a', '#b', '#c', 'Practitioner/a');

it('agrees with the library on ele-1', () => {
  const name = someOf({ id: fc.constant('a'), text: fc.constant('A'), extension, _family: fc.record({ extension }) });

  holdsFor(name, (value) => {
    const resource = { resourceType: 'Patient', name: [value] };
    expect(walkFinds('ele-1', resource)).toBe(libraryFinds('ele-1', 'HumanName', [value], resource));
  });
});

it('agrees with the library on ext-1', () => {
  const value = fc.constantFrom(
    {},
    { valueBoolean: false },
    { valueCoding: { code: 'a' } },
    { _valueCode: { id: 'a' } },
  );

  holdsFor(fc.tuple(value, someOf({ extension })), ([own, parts]) => {
    const resource = { resourceType: 'Patient', extension: [{ url: urlOf('b'), ...own, ...parts }] };
    expect(walkFinds('ext-1', resource)).toBe(libraryFinds('ext-1', 'Extension', resource.extension, resource));
  });
});

const contained = (id) =>
  someOf({
    meta: someOf({
      versionId: fc.constant('1'),
      lastUpdated: fc.constant('2020-01-01T00:00:00Z'),
      security: fc.constant([{ code: 'a' }]),
    }),
    contained: fc.constant([{ resourceType: 'Organization', id: 'inner' }]),
    partOf: fc.record({ reference: fc.oneof(localReference, fc.constant('#')) }),
    text: fc.constant({ status: 'generated', div: '<div xmlns="http://www.w3.org/1999/xhtml">a</div>' }),
  }).map((fields) => ({ resourceType: 'Organization', id, ...fields }));

const container = someOf({
  text: fc.constant({ status: 'generated', div: '<div xmlns="http://www.w3.org/1999/xhtml">a</div>' }),
  contained: fc.oneof(fc.tuple(contained('a')), fc.tuple(contained('a'), contained('b'))),
  generalPractitioner: fc.array(fc.record({ reference: localReference }), { minLength: 1, maxLength: 2 }),
  photo: fc.tuple(fc.record({ url: localReference })),
}).map((fields) => ({ resourceType: 'Patient', ...fields }));

it.each(['dom-2', 'dom-3', 'dom-4', 'dom-5', 'dom-6'])('agrees with the library on %s', (key) => {
  holdsFor(container, (resource) => {
    expect(walkFinds(key, resource)).toBe(libraryFinds(key, 'Patient', [resource], resource));
  });
});

it('agrees with the library on ref-1', () => {
  holdsFor(container, (resource) => {
    const references = [
      ...(resource.generalPractitioner ?? []),
      ...(resource.contained ?? []).flatMap(({ partOf = [] }) => partOf),
    ];
    expect(walkFinds('ref-1', resource)).toBe(libraryFinds('ref-1', 'Reference', references, resource));
  });
});
