import { holderOf, type Node } from '../../fhir/fhirpath/node.js';
import { asObject } from '../../fhir/json/value.js';
import { isAbsolute } from '../../fhir/reference.js';
import type { Scope } from '../scope.js';
import { quote } from '../wording.js';

/** A resource's two identities: its id and, if it is a definition, its canonical URL. */
export function checkIdentity(node: Node, scope: Scope): void {
  const { _id, url } = holderOf(node) ?? {};
  if (asObject(_id)?.extension !== undefined) scope.error([node, 'id'], 'format', 'cannot have extensions');
  if (typeof url !== 'string' || url === '' || !isCanonical(node, scope)) return;
  if (!isAbsolute(url)) scope.error([node, 'url'], 'canonical-url', `${quote(url)} must be an absolute URL`);
  // Only a warning, since some of R4's own code systems have one.
  if (url.includes('|'))
    scope.warning([node, 'url'], 'canonical-url', 'should not have "|"; the version goes in `version`');
}

/** Not every resource with a `url` is: a Device's is only an address. https://hl7.org/fhir/R4/references.html#canonical */
export function isCanonical({ type }: Node, { model }: Scope): boolean {
  return model.type(type)?.properties.has('publisher') === true;
}
