import { excerpt } from '../excerpt.js';
import type { Model } from '../model.js';
import { FhirPathError } from './error.js';
import type { Node } from './node.js';
import type { Expression } from './syntax.js';

/**
 * FHIRPath's own types, with the FHIR types that map to each: https://hl7.org/fhir/R4/fhirpath.html#types. A test
 * for the one accepts the others, as R4 expects when it writes `answer is Boolean` and `value.as(DateTime)`.
 */
const SYSTEM_TYPES = new Map([
  ['Boolean', ['boolean']],
  ['String', ['string', 'uri', 'base64Binary']],
  ['Integer', ['integer']],
  ['Decimal', ['decimal']],
  ['Date', ['date']],
  ['DateTime', ['date', 'dateTime', 'instant']],
  ['Time', ['time']],
  ['Quantity', ['Quantity']],
]);

/** Whether `type` is `ancestor` or specialises it. */
export function isA(type: string, ancestor: string, model: Model): boolean {
  for (let name: string | undefined = type; name !== undefined; name = model.type(name)?.base) {
    if (name === ancestor) return true;
  }
  return false;
}

/** The test that `is`, `as` and `ofType` make with this argument. */
export function typeTest(specifier: Expression | undefined, model: Model): (node: Node) => boolean {
  const [namespace, name] = qualifiedName(specifier);
  const mapped = namespace === 'FHIR' ? undefined : SYSTEM_TYPES.get(name);
  if (!mapped && (namespace === 'System' || !model.type(name)))
    throw new FhirPathError(`unknown type ${excerpt(name)}`);

  return testFor(mapped ? [`System.${name}`, ...mapped] : [name], model);
}

/** Whether a node has one of these types, or one that specialises it. A run of nodes of one type is looked up once. */
export function testFor(ancestors: readonly string[], model: Model): (node: Node) => boolean {
  let typeMet: string | undefined;
  let passes = false;
  return ({ type }) => {
    if (type !== typeMet) passes = ancestors.some((ancestor) => isA(type, ancestor, model));
    typeMet = type;
    return passes;
  };
}

function qualifiedName(specifier: Expression | undefined): [namespace: string | undefined, name: string] {
  if (specifier?.kind === 'member') {
    const { target, name } = specifier;
    if (!target) return [undefined, name];
    if (target.kind === 'member' && (target.name === 'FHIR' || target.name === 'System')) return [target.name, name];
  }
  throw new FhirPathError('expected the name of a type, such as Quantity or FHIR.string');
}
