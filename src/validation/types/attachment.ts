import { createHash } from 'node:crypto';
import { holderOf, type Node } from '../../fhir/fhirpath/node.js';
import type { Scope } from '../scope.js';

/** The size and hash of an attachment are those of its data. https://hl7.org/fhir/R4/datatypes.html#Attachment */
export function checkAttachment(node: Node, scope: Scope): void {
  const { data, size, hash } = holderOf(node) ?? {};
  if (typeof data !== 'string' || (size ?? hash) === undefined) return;
  const bytes = Buffer.from(data, 'base64');
  if (typeof size === 'number' && size !== bytes.length) {
    scope.error([node, 'size'], 'attachment', `is ${size}, but the data has ${bytes.length} bytes`);
  }
  if (typeof hash !== 'string') return;
  const actual = createHash('sha1').update(bytes).digest();
  if (!actual.equals(Buffer.from(hash, 'base64'))) {
    scope.error([node, 'hash'], 'attachment', `is not the SHA-1 of the data, which is ${actual.toString('base64')}`);
  }
}
