import { holderOf, type Node } from '../../fhir/fhirpath/node.js';
import { asObject } from '../../fhir/json/value.js';
import { isAbsolute } from '../base/uris.js';
import type { Scope } from '../scope.js';
import { quote } from '../wording.js';

/** A resource's two identities: its id and, if it is a definition, its canonical URL. */
export function checkIdentity(node: Node, scope: Scope): void {
  const { _id, url } = holderOf(node) ?? {};
  if (asObject(_id)?.extension !== undefined) scope.error([node, 'id'], 'format', 'cannot have extensions');
  if (typeof url !== 'string' || url === '') return;

  // A Device's `url` is only an address. https://hl7.org/fhir/R4/references.html#canonical
  if (!scope.model.type(node.type)?.properties.has('publisher')) return;
  if (!isAbsolute(url)) scope.error([node, 'url'], 'canonical-url', `${quote(url)} must be an absolute URL`);
  // Only a warning, since some of R4's own code systems have one.
  if (url.includes('|'))
    scope.warning([node, 'url'], 'canonical-url', 'should not have "|"; the version goes in `version`');
}
