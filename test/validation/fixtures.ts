import { Definitions } from '../../src/definitions/definitions.js';
import { entryOf, libraryOf } from '../../src/definitions/shelf.js';
import { isError } from '../../src/fhir/outcome.js';
import { Validator } from '../../src/validation/validator.js';

export const CORE = 'http://hl7.org/fhir/StructureDefinition/';
export const UCUM = 'http://unitsofmeasure.org';

export const urlOf = (name) => `https://example.org/fhir/${name}`;
export const uuid = (number) => `urn:uuid:00000000-0000-4000-8000-${String(number).padStart(12, '0')}`;

export function validatorWith(...definitions) {
  return new Validator(new Definitions([libraryOf(definitions.map((definition) => entryOf(definition, 'test')))]));
}

export const base = validatorWith();

/** `elements` has what the differential says of each element, by its id below the root. */
export function profile(name, type, elements, more = {}) {
  const element = Object.entries(elements).map(([below, definition]) => {
    const id = below === '' ? type : `${type}.${below}`;
    return { id, path: id.replace(/:[^.]+/g, ''), sliceName: /:([^.]+)$/.exec(id)?.[1], ...definition };
  });
  return {
    resourceType: 'StructureDefinition',
    url: urlOf(name),
    name: 'Example',
    status: 'draft',
    kind: ['Extension', 'Address'].includes(type) ? 'complex-type' : 'resource',
    abstract: false,
    type,
    baseDefinition: CORE + type,
    derivation: 'constraint',
    differential: { element },
    ...more,
  };
}

const summary = ({ rule, path }) => `${rule} at ${path}`;

export const errorsIn = (issues) => issues.filter(isError).map(summary);
export const warningsIn = (issues) => issues.filter(({ severity }) => severity === 'warning').map(summary);

/** Checks instances against the first of these definitions. */
export function checker(first, ...others) {
  const validator = validatorWith(first, ...others);
  return (instance) => validator.check(instance, { profiles: [first.url] });
}

export const patient = (fields = {}) => ({ resourceType: 'Patient', ...fields });
export const observation = (fields = {}) => ({
  resourceType: 'Observation',
  status: 'final',
  code: { text: 'x' },
  ...fields,
});

/** Entry N has the fullUrl `uuid(N)`. */
export function bundle(type, resources, fields = {}) {
  const entry = resources.map((resource, index) => ({ fullUrl: uuid(index), resource }));
  return { resourceType: 'Bundle', type, entry, ...fields };
}
