import type { ElementTree } from '../element-tree.js';
import type { Check } from '../scope.js';
import { bindingChecks } from './binding.js';
import { boundChecks } from './bounds.js';
import { expectedValueChecks } from './expected-value.js';
import { invariantChecks } from './invariants.js';
import { narrativeControlChecks } from '../narrative/controls.js';
import { primitiveChecks } from './primitive.js';
import { targetChecks } from './targets.js';
import { typeProfileChecks } from './type-profiles.js';

/** `covered` has the definitions that are checked on the same element anyway, so that nothing is done twice. */
type Compiler = (tree: ElementTree, covered: readonly ElementTree[]) => Check[];

const COMPILERS: Compiler[] = [
  expectedValueChecks,
  boundChecks,
  primitiveChecks,
  bindingChecks,
  typeProfileChecks,
  targetChecks,
  narrativeControlChecks,
  invariantChecks,
];

/** What an ElementDefinition asks of each value, apart from its children. */
export function elementChecks(tree: ElementTree, covered: readonly ElementTree[]): Check[] {
  return COMPILERS.flatMap((compile) => compile(tree, covered));
}
