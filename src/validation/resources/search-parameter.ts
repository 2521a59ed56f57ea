import type { Node } from '../../fhir/fhirpath/node.js';
import { syntaxFault } from '../../fhir/fhirpath/parse.js';
import type { Scope } from '../scope.js';
import { quote } from '../wording.js';

/** https://hl7.org/fhir/R4/searchparameter.html */
export function checkSearchParameter(parameter: Node, scope: Scope): void {
  const report = (name: string, message: string) => scope.error([parameter, name], 'search-parameter', message);
  const type = scope.text(parameter, 'type');
  if (type === 'composite' && scope.all(parameter, 'component').length < 2) {
    report('component', 'needs at least 2 in a composite parameter');
  }
  const expression = scope.text(parameter, 'expression');
  const fault = expression === undefined ? undefined : syntaxFault(expression);
  if (fault !== undefined) report('expression', `is not valid FHIRPath: ${fault}`);

  const origin = scope.definitions.find('SearchParameter', scope.text(parameter, 'derivedFrom') ?? '');
  if (!origin) return;
  if (type !== origin.type) report('type', `must be ${quote(origin.type)}, as in ${origin.url}`);
  for (const { value } of scope.all(parameter, 'base')) {
    const covered =
      typeof value !== 'string' || origin.base.some((base) => scope.run.knowledge.shapes.isA(value, base));
    if (!covered) report('base', `${quote(value)} is not a base of ${origin.url}, which this is derived from`);
  }
}

/** A parameter that a CapabilityStatement lists has the type that its definition gives it. */
export function checkDeclaredParameter(declared: Node, scope: Scope): void {
  const definition = scope.definitions.find('SearchParameter', scope.text(declared, 'definition') ?? '');
  const type = scope.text(declared, 'type');
  if (!definition || type === definition.type) return;
  // R4's own statement gets this wrong among the parameters for all types, and HL7's validator lets it.
  const report = declared.parent?.property?.name === 'resource' ? 'error' : 'warning';
  const message = `must be ${quote(definition.type)}, as in ${definition.url}; found ${quote(type)}`;
  scope[report]([declared, 'type'], 'search-parameter', message);
}
