import { excerpt } from '../excerpt.js';
import { UCUM } from './compare.js';
import { FhirPathError } from './error.js';
import type { Evaluator } from './scope.js';
import { fromString } from './values.js';

const CONSTANTS = new Map([
  ['ucum', UCUM],
  ['sct', 'http://snomed.info/sct'],
  ['loinc', 'http://loinc.org'],
]);

/** https://hl7.org/fhir/R4/fhirpath.html#vars */
export function compileVariable(name: string): Evaluator {
  if (name === 'context') return ({ run }) => run.context;
  if (name === 'resource') return ({ run }) => [run.environment.resource];
  if (name === 'rootResource') return ({ run }) => [run.environment.rootResource];

  const constant = fromString(constantNamed(name));
  if (constant.length > 0) return () => constant;

  return ({ run }) => {
    const nodes = run.environment.variables?.get(name);
    if (!nodes) throw new FhirPathError(`unknown variable ${excerpt(`%${name}`)}`);
    return nodes;
  };
}

function constantNamed(name: string): string | undefined {
  if (name.startsWith('vs-')) return name.replace('vs-', 'http://hl7.org/fhir/ValueSet/');
  if (name.startsWith('ext-')) return name.replace('ext-', 'http://hl7.org/fhir/StructureDefinition/');
  return CONSTANTS.get(name);
}
