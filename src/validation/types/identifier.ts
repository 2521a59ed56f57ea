import { holderOf, type Node } from '../../fhir/fhirpath/node.js';
import { isAbsolute } from '../../fhir/reference.js';
import type { Scope } from '../scope.js';
import { quote } from '../wording.js';

const ANY_URI = 'urn:ietf:rfc:3986';

/** https://hl7.org/fhir/R4/datatypes.html#Identifier */
export function checkIdentifier(node: Node, scope: Scope): void {
  const { system, value } = holderOf(node) ?? {};
  if (typeof system === 'string' && system !== '' && !isAbsolute(system)) {
    // Only a warning: R4's text does not forbid it, and OZO's first profiles require such systems as "OZO/Person".
    scope.warning([node, 'system'], 'identifier', `${quote(system)} should be an absolute URI`);
  }
  if (system === ANY_URI && typeof value === 'string' && !isAbsolute(value)) {
    const message = `must be a whole URI, such as urn:oid:… or urn:uuid:…, when the system is ${ANY_URI}`;
    scope.error([node, 'value'], 'identifier', `${message}; found ${quote(value)}`);
  }
}
