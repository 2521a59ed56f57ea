import type { Node } from '../../fhir/fhirpath/node.js';
import type { Scope } from '../scope.js';

/** Only a warning: R4 does not demand that a map's codes are in their systems, and in its own maps some are not. */
export function checkConceptMap(map: Node, scope: Scope): void {
  for (const group of scope.all(map, 'group')) {
    checkSide(group, 'source', scope.all(group, 'element', 'code'), scope);
    checkSide(group, 'target', scope.all(group, 'element', 'target', 'code'), scope);
  }
}

function checkSide(group: Node, side: string, codes: Node[], scope: Scope): void {
  const system = scope.text(group, side);
  const version = scope.text(group, `${side}Version`);
  for (const node of codes) {
    if (system === undefined || typeof node.value !== 'string') continue;
    const verdict = scope.definitions.terminology.checkCode({ system, version, code: node.value });
    if (verdict.answer === 'no') scope.warning(node, 'code-unknown', verdict.reason);
  }
}
