import type { Node } from '../../fhir/fhirpath/node.js';
import { parseCanonical } from '../../definitions/canonical.js';
import { isAbsolute } from '../../fhir/reference.js';
import type { Scope } from '../scope.js';
import { quote } from '../wording.js';

const STANDARD = 'http://hl7.org/fhir/concept-properties#';

/** The types of the properties that HL7 defines. https://hl7.org/fhir/codesystem-concept-properties.html */
const STANDARD_TYPES = new Map([
  ...['status', 'parent', 'child', 'partOf', 'synonym'].map((code) => [code, 'code'] satisfies [string, string]),
  ...['effectiveDate', 'deprecationDate', 'retirementDate'].map(
    (code) => [code, 'dateTime'] satisfies [string, string],
  ),
  ['inactive', 'boolean'],
  ['notSelectable', 'boolean'],
  ['comment', 'string'],
  ['itemWeight', 'decimal'],
]);

/** https://hl7.org/fhir/R4/codesystem.html */
export function checkCodeSystem(system: Node, scope: Scope): void {
  const concepts = conceptsIn(system, scope);
  checkContent(system, concepts, scope);
  const types = declaredProperties(system, scope);
  for (const property of concepts.flatMap((concept) => scope.all(concept, 'property'))) {
    const declared = types.get(scope.text(property, 'code'));
    const actual = scope.first(property, 'value')?.type;
    if (declared === undefined || actual === undefined || declared === actual) continue;
    scope.error(property, 'code-system-content', `is declared to be of type ${declared}; found ${actual}`);
  }
}

function conceptsIn(parent: Node, scope: Scope): Node[] {
  return scope.all(parent, 'concept').flatMap((concept) => [concept, ...conceptsIn(concept, scope)]);
}

function checkContent(system: Node, concepts: Node[], scope: Scope): void {
  const report = (name: string, message: string) => scope.error([system, name], 'code-system-content', message);
  const content = scope.text(system, 'content');
  const supplements = scope.text(system, 'supplements');
  const count = scope.first(system, 'count')?.value;
  const { length } = concepts;

  if (content === 'not-present' && length > 0) report('content', 'is "not-present", but there are concepts');
  if (content === 'supplement' && supplements === undefined) report('supplements', 'is required in a supplement');
  if (content !== 'supplement' && supplements !== undefined) report('content', 'must be "supplement" in a supplement');
  if (typeof count === 'number' && length > 0 && (content === 'complete' ? length !== count : length > count)) {
    report('count', `is ${count}, but there are ${length} concepts`);
  }
  if (supplements === undefined) return;

  const { url, version } = parseCanonical(supplements);
  for (const concept of concepts) {
    const verdict = scope.definitions.terminology.checkCode({
      system: url,
      version,
      code: scope.text(concept, 'code') ?? '',
    });
    if (verdict.answer === 'no')
      scope.error(concept, 'code-system-content', `a supplement cannot add codes: ${verdict.reason}`);
  }
}

/** The type of each property, by its code. */
function declaredProperties(system: Node, scope: Scope): Map<string | undefined, string | undefined> {
  const types = new Map<string | undefined, string | undefined>();
  const uris = new Set<string>();
  for (const property of scope.all(system, 'property')) {
    const report = (message: string) => scope.error(property, 'code-system-content', message);
    const [code, uri, type] = ['code', 'uri', 'type'].map((name) => scope.text(property, name));
    if (types.has(code)) scope.warning(property, 'code-system-content', `repeats the code ${quote(code)}`);
    else types.set(code, type);
    if (uri === undefined) continue;

    if (uris.has(uri)) scope.warning(property, 'code-system-content', `repeats the URI ${uri}`);
    if (!isAbsolute(uri)) report(`${quote(uri)} must be an absolute URI`);
    uris.add(uri);
    const standard = uri.startsWith(STANDARD) ? STANDARD_TYPES.get(uri.slice(STANDARD.length)) : undefined;
    if (standard !== undefined && type !== standard) report(`${uri} is of type ${standard}; found ${quote(type)}`);
  }
  return types;
}
