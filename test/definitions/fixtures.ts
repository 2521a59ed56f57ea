import { Definitions } from '../../src/definitions/definitions.js';
import { entryOf, libraryOf } from '../../src/definitions/shelf.js';

export const CORE = 'http://hl7.org/fhir/StructureDefinition/';
export const EXAMPLE = 'https://example.org/fhir/';

export function definitionsOf(resources, terminologyServer?) {
  const entries = resources.map((resource) => entryOf(resource, `${resource.name}.json`));
  return new Definitions([libraryOf(entries)], terminologyServer);
}

/** Elements are written by id, from which their path and slice name follow. */
export function profile(name, type, elements, rest = {}) {
  const element = Object.entries(elements).map(([id, rules]) => {
    const sliceName = id.split('.').at(-1).split(':')[1];
    return { id, path: id.replace(/:[^.]*/g, ''), ...(sliceName && { sliceName }), ...rules };
  });
  return {
    resourceType: 'StructureDefinition',
    url: EXAMPLE + name,
    name,
    status: 'active',
    kind: 'resource',
    abstract: false,
    type,
    baseDefinition: CORE + type,
    derivation: 'constraint',
    differential: { element },
    ...rest,
  };
}

export function codeSystem(name, concept, rest = {}) {
  const url = EXAMPLE + name;
  return {
    resourceType: 'CodeSystem',
    url,
    name,
    status: 'active',
    content: 'complete',
    caseSensitive: true,
    concept,
    ...rest,
  };
}

export function valueSet(name, rest) {
  return { resourceType: 'ValueSet', url: EXAMPLE + name, name, status: 'active', ...rest };
}
