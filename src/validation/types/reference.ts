import { holderOf, type Node } from '../../fhir/fhirpath/node.js';
import { isAbsolute } from '../../fhir/reference.js';
import { didYouMean } from '../../fhir/suggest.js';
import { notePointer } from '../base/contained.js';
import { declaredType, typeInUrl } from '../references/literal.js';
import type { Scope } from '../scope.js';
import { quote } from '../wording.js';

/** `Patient?identifier=…`, which a transaction replaces. https://hl7.org/fhir/R4/http.html#trules */
const CONDITIONAL = /^[A-Z][A-Za-z]+\?/;
const QUERY = /^[A-Za-z]+\?[\w.:-]+=[^&]*(&[\w.:-]+=[^&]*)*$/;

/** ref-1, and that the parts of a Reference agree with each other. https://hl7.org/fhir/R4/references.html */
export function checkReference(node: Node, scope: Scope): void {
  const declared = declaredType(node);
  const { resourceTypes } = scope.model;
  if (declared !== undefined && !resourceTypes.has(declared)) {
    scope.error(
      node,
      'reference-type',
      `${quote(declared)} is not a resource type${didYouMean(declared, resourceTypes)}`,
    );
  }
  const reference = holderOf(node)?.reference;
  if (typeof reference !== 'string' || reference === '') return;
  notePointer(reference, scope);
  const targets = scope.resolver.inInstance(reference, node);
  const named = typeInUrl(reference, scope.model);

  if (reference.startsWith('#') && targets.length === 0) {
    scope.broken(node, 'ref-1', `${quote(reference)} is not the id of any contained resource`);
    return;
  }
  if (targets.length > 1 && !holdsHistory(targets)) {
    scope.error(node, 'bundle-reference', `${quote(reference)} fits ${targets.length} resources; name a version`);
  }
  if (named === undefined) checkSyntax(node, reference, scope);

  const actual = targets[0]?.type ?? named;
  for (const claimed of [named, declared]) {
    if (claimed === undefined || actual === undefined || claimed === actual) continue;
    scope.error(node, 'reference-type', `says that its target is of type ${claimed}, but it is of type ${actual}`);
  }
}

/** A history has many versions of a resource, whose references were not written with that in mind. */
function holdsHistory([target]: Node[]): boolean {
  const bundle = target?.parent?.parent;
  return bundle?.type === 'Bundle' && holderOf(bundle)?.type === 'history';
}

function checkSyntax(node: Node, reference: string, scope: Scope): void {
  if (CONDITIONAL.test(reference)) {
    if (!QUERY.test(reference)) scope.error(node, 'reference-format', `${quote(reference)} is not a valid search`);
  } else if (/\s/.test(reference)) {
    scope.error(node, 'reference-format', `${quote(reference)} has white space, which a URL cannot have`);
  } else if (!isAbsolute(reference) && !reference.startsWith('#')) {
    // Within a Bundle, this can only be resolved if it has the standard form.
    const report =
      scope.rootResource.parent?.type === 'Bundle.entry' && !/^[^/]+\/[^/]+/.test(reference) ? 'error' : 'warning';
    scope[report](
      node,
      'reference-format',
      `${quote(reference)} is relative, so it should be Type/id, as in Patient/123`,
    );
  }
}
