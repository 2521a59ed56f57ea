import fhirpath from 'fhirpath';
import r4 from 'fhirpath/fhir-context/r4';
import { coreModel } from '../../../src/definitions/model.js';
import { compile } from '../../../src/fhir/fhirpath/compile.js';
import { nodeOf } from '../../../src/fhir/fhirpath/node.js';

// The library reads a date without a zone in the local one.
process.env.TZ = 'UTC';

function remembering(make) {
  const made = new Map();
  return (expression) => made.get(expression) ?? made.set(expression, make(expression)).get(expression);
}

const ours = remembering((expression) => compile(expression, coreModel()));
const theirs = remembering((expression) => fhirpath.compile(expression, r4, { traceFn() {}, preciseMath: true }));

/** The values that the closures give. */
export function evaluate(expression, resource, environment = {}) {
  const root = nodeOf(resource);
  const nodes = ours(expression)(root, { resource: root, rootResource: root, ...environment });
  return nodes.flatMap(({ value }) => (value === undefined ? [] : [value]));
}

/** The values that the library gives on its own, or undefined where it throws. */
export function evaluateInLibrary(expression, resource) {
  try {
    return theirs(expression)(resource, { resource, rootResource: resource });
  } catch {
    return undefined;
  }
}
