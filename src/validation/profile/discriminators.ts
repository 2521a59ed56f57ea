import type { ElementDefinitionSlicingDiscriminator } from 'fhir/r4.js';
import { profilesOf, typeCodeOf } from '../../definitions/element.js';
import { BoundValueSet } from '../checks/bound-value-set.js';
import { expectedOf, meets, type Expected } from '../checks/expected-value.js';
import { targetsOf } from '../checks/targets.js';
import type { ElementTree } from '../element-tree.js';
import type { Knowledge } from '../run.js';
import { either, profileName, quote } from '../wording.js';
import { parseDiscriminatorPath, type Step } from './discriminator-path.js';
import { anyOf, PathFollower, type Expectation, type Reader } from './expectations.js';

const PRESENT: Expectation = { text: 'present', test: () => true };

/**
 * What a discriminator expects of the members of a slice, or undefined when the slice's definition does not say.
 * https://hl7.org/fhir/R4/profiling.html#discriminator
 */
export function expectationOf(
  slice: ElementTree,
  { type, path }: ElementDefinitionSlicingDiscriminator,
  knowledge: Knowledge,
): Expectation | undefined {
  const steps = parseDiscriminatorPath(path);
  if (!steps) return undefined;
  const follow = (reader: Reader, along: Step[] = steps) => new PathFollower(reader, knowledge).follow(slice, along);

  const prohibited = steps.length > 0 ? follow(PROHIBITION) : undefined;
  const expectation = prohibited
    ? { text: 'absent', test: (...args: Parameters<Expectation['test']>) => !prohibited.test(...args) }
    : // Authors often leave out the resolve() that a profile of a reference's target needs.
      (follow(readerOf(type, knowledge)) ??
      (type === 'profile' ? follow(readerOf(type, knowledge), [...steps, { kind: 'resolve' }]) : undefined));
  if (!expectation) return undefined;
  return { ...expectation, text: `${path === '$this' ? 'a value' : path} ${expectation.text}` };
}

function readerOf(type: ElementDefinitionSlicingDiscriminator['type'], knowledge: Knowledge): Reader {
  switch (type) {
    case 'exists':
      return PRESENCE;
    case 'type':
      return typeReader(knowledge);
    case 'profile':
      return profileReader(knowledge);
    default:
      return VALUE;
  }
}

const PROHIBITION: Reader = {
  // An excluded type of a choice says nothing of the other types.
  ofElement: ({ definition: { max, sliceName, path } }) =>
    max === '0' && !(sliceName !== undefined && path.endsWith('[x]')) ? PRESENT : undefined,
  ofValue: () => undefined,
};

const PRESENCE: Reader = {
  ofElement: ({ definition }) => ((definition.min ?? 0) > 0 ? PRESENT : undefined),
  ofValue: () => PRESENT,
};

const VALUE: Reader = {
  ofElement(tree) {
    const { definition } = tree;
    const expected = expectedOf(definition);
    if (expected) return matching(expected);
    const { strength, valueSet } = definition.binding ?? {};
    if (strength !== 'required' || valueSet === undefined) return undefined;
    const bound = new BoundValueSet(valueSet, tree);
    return { text: `from ${valueSet}`, test: (node, scope) => scope.isAmong(node, bound.codes(scope)) === true };
  },
  ofValue: matching,
};

function matching(expected: Expected): Expectation {
  return { text: quote(expected.value), test: (node) => meets(node, expected) };
}

function typeReader({ shapes, profiles }: Knowledge): Reader {
  function typesOf({ definition, parent, structure }: ElementTree): string[] {
    if (!parent) return [structure.type];
    return (definition.type ?? []).flatMap((type) => {
      const code = typeCodeOf(type);
      const narrower = code === 'Resource' ? profilesOf(type).flatMap((url) => profiles.find(url)?.type ?? []) : [];
      return narrower.length > 0 ? narrower : code;
    });
  }
  return {
    needsOnlyType: true,
    ofElement(tree) {
      const types = typesOf(tree);
      if (types.length === 0) return undefined;
      // In a choice, valueCode is not valueString, although a code is a string.
      const test: Expectation['test'] = ({ type, property }) =>
        property && property.name !== property.element
          ? types.includes(type)
          : types.some((each) => shapes.isA(type, each));
      return { text: `of type ${either(types)}`, test };
    },
    ofValue: () => undefined,
  };
}

function profileReader(knowledge: Knowledge): Reader {
  const conforming = (url: string): Expectation => ({
    text: `that conforms to ${profileName({ url })}`,
    test: (node, scope) => scope.conformsTo(node, url) === true,
  });
  return {
    ofElement(tree) {
      const { definition, parent, structure } = tree;
      if (!parent) return conforming(structure.version ? `${structure.url}|${structure.version}` : structure.url);
      const urls = (definition.type ?? []).flatMap(profilesOf);
      if (urls.length > 0) return anyOf(urls.map(conforming));
      const isResource = definition.type?.every(({ code }) => knowledge.shapes.model.resourceTypes.has(code));
      return isResource && targetsOf(tree).length === 0 ? typeReader(knowledge).ofElement(tree) : undefined;
    },
    ofValue: () => undefined,
  };
}
