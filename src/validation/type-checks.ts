import { checkDomainResource } from './base/contained.js';
import type { Check } from './scope.js';
import { checkAttachment } from './types/attachment.js';
import { checkCoding } from './types/coding.js';
import { checkExtension } from './types/extension.js';
import { checkIdentifier } from './types/identifier.js';
import { checkNarrative } from './types/narrative.js';
import { checkReference } from './types/reference.js';

/**
 * The rules that the specification gives in prose, which no StructureDefinition holds. Each runs on every element of
 * its type, or of a type that specialises it, once the element's children have been checked. To add one, write it in
 * `types/` or `resources/` and list it here.
 */
const CHECKS: [type: string, check: Check][] = [
  ['Attachment', checkAttachment],
  ['Coding', checkCoding],
  ['Extension', checkExtension],
  ['Identifier', checkIdentifier],
  ['Narrative', checkNarrative],
  ['Quantity', checkCoding],
  ['Reference', checkReference],

  ['DomainResource', checkDomainResource],
];

export function checksOfType(isA: (type: string) => boolean): Check[] {
  return CHECKS.filter(([type]) => isA(type)).map(([, check]) => check);
}
