import type { Concept } from '../../definitions/terminology/verdict.js';
import { holderOf, type Node } from '../../fhir/fhirpath/node.js';
import { isAbsolute } from '../../fhir/reference.js';
import { codeIn } from '../checks/coded.js';
import type { Scope } from '../scope.js';
import { quote } from '../wording.js';

/** The system, code and display of a Coding or a Quantity, whatever it is bound to. */
export function checkCoding(node: Node, scope: Scope): void {
  const coding = holderOf(node);
  if (typeof coding?.system !== 'string' || coding.system === '') return;
  const { system, display } = coding;
  if (!isAbsolute(system)) {
    scope.error([node, 'system'], 'code-system', `${quote(system)} is not a code system's absolute URL`);
    return;
  }

  const code = codeIn(coding);
  const verdict = code && scope.definitions.terminology.checkCode(code);
  if (verdict?.answer === 'yes') {
    if (typeof display === 'string') checkDisplay(node, display, verdict.concept, scope);
  } else if (verdict?.answer === 'no') {
    scope.error([node, 'code'], 'code-unknown', verdict.reason);
  } else if (scope.definitions.find('ValueSet', system) && !scope.definitions.find('CodeSystem', system)) {
    scope.error(
      [node, 'system'],
      'code-system',
      `${system} is a value set; give the code system that the code is from`,
    );
  } else if (verdict) {
    scope.warning(node, 'code-unchecked', `the code was not checked: ${verdict.reason}`);
  }
}

/** Only a warning: displays are reworded and translated more often than code systems are republished. */
function checkDisplay(node: Node, given: string, { code, display, designations }: Concept, scope: Scope): void {
  if (display === undefined || display === given) return;
  const accepted = [display, ...designations.map(({ value }) => value)];
  if (accepted.some((each) => each.toLowerCase() === given.toLowerCase())) return;
  scope.warning(
    [node, 'display'],
    'display',
    `the display of ${quote(code)} is ${quote(display)}; found ${quote(given)}`,
  );
}
