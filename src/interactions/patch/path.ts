import { compileTree } from '../../fhir/fhirpath/compile.js';
import { FhirPathError } from '../../fhir/fhirpath/error.js';
import { nodeOf, type Node } from '../../fhir/fhirpath/node.js';
import { parse } from '../../fhir/fhirpath/parse.js';
import type { Expression } from '../../fhir/fhirpath/syntax.js';
import type { Resource } from '../../fhir/json/value.js';
import type { Model } from '../../fhir/model.js';

// A client writes the path, so it gets only steps that look downwards and take time in proportion to their input.
// That leaves out regular expressions, %resource, and whatever can make a collection or a text grow.
const FUNCTIONS = new Set([
  ...['where', 'extension', 'ofType', 'as', 'is', 'first', 'last', 'single', 'tail', 'skip', 'take'],
  ...['exists', 'all', 'empty', 'count', 'not', 'hasValue', 'startsWith', 'endsWith', 'contains'],
]);
const OPERATORS = new Set(['[]', '=', '!=', '<', '<=', '>', '>=', 'and', 'or', 'xor', 'implies']);

/** Room for several extension URLs. Each step may visit the whole resource. */
const MAX_LENGTH = 1000;

/** Throws a `FhirPathError` for what is not FHIRPath, or is more of it than choosing an element takes. */
export function parsePath(text: string): Expression {
  if (text.length > MAX_LENGTH) throw new FhirPathError(`it is longer than the limit of ${MAX_LENGTH} characters`);
  const path = parse(text);
  checkSteps(path);
  return path;
}

export function follow(path: Expression, resource: Resource, model: Model): Node[] {
  const root = nodeOf(resource);
  return compileTree(path, model)(root, { resource: root, rootResource: root });
}

function checkSteps(step: Expression | undefined): void {
  switch (step?.kind) {
    case 'variable':
      throw notAllowed(`%${step.name}`);
    case 'member':
      checkSteps(step.target);
      break;
    case 'call':
      if (!FUNCTIONS.has(step.name)) throw notAllowed(`${step.name}()`);
      [step.target, ...step.args].forEach(checkSteps);
      break;
    case 'operation':
      if (!OPERATORS.has(step.operator)) throw notAllowed(`"${step.operator}"`);
      [step.left, step.right].forEach(checkSteps);
  }
}

function notAllowed(what: string): FhirPathError {
  return new FhirPathError(`${what} is not allowed in a patch; choose elements by name, by index or with where()`);
}
