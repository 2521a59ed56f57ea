import type { StructureDefinition } from 'fhir/r4.js';
import { hasType, isDefinition } from '../../definitions/definition.js';
import { DefinitionError } from '../../definitions/error.js';
import { generateSnapshot } from '../../definitions/snapshot/generate.js';
import type { Node } from '../../fhir/fhirpath/node.js';
import { findElement, treeOf, type ElementTree } from '../element-tree.js';
import type { Scope } from '../scope.js';
import { quote } from '../wording.js';
import { faultsInElement } from './element-definition.js';

/** Making a snapshot takes time in the square of this. The largest of R4's own profiles has about 500. */
const MAX_ELEMENTS = 2000;

/** A profile must be one that its base allows. https://hl7.org/fhir/R4/profiling.html#limitations */
export function checkStructureDefinition(node: Node, scope: Scope): void {
  const subject: unknown = node.value;
  // Making a snapshot takes the shape of its input on trust.
  if (scope.run.report.hasErrors || !isDefinition(subject) || !hasType(subject, 'StructureDefinition')) return;
  const report = (name: string, message: string) => scope.error([node, name], 'structure-definition', message);
  const { baseDefinition, derivation, type, kind, context } = subject;
  if (context && type !== 'Extension') report('context', 'is only for an extension');
  if (baseDefinition === undefined) return;
  if (derivation === undefined) {
    report('derivation', 'is required when there is a baseDefinition');
    return;
  }

  const base = scope.definitions.structure(baseDefinition);
  if (!base) {
    scope.warning([node, 'baseDefinition'], 'profile-unknown', 'is not loaded, so the differential was not checked');
    return;
  }
  if (derivation === 'specialization') {
    if (type === base.type) report('derivation', `must be "constraint" in a profile of ${type}`);
  } else if (type !== base.type) report('type', `must be ${quote(base.type)}, as in the base`);
  else if (kind !== base.kind) report('kind', `must be ${quote(base.kind)}, as in the base`);
  else checkDifferential(node, subject, base, scope);
}

function checkDifferential(node: Node, subject: StructureDefinition, base: StructureDefinition, scope: Scope): void {
  const differential = subject.differential?.element ?? [];
  if (differential.length > MAX_ELEMENTS) {
    scope.warning(
      [node, 'differential'],
      'too-costly',
      `has more than ${MAX_ELEMENTS} elements, so it was not checked`,
    );
    return;
  }
  const snapshot = snapshotOf(node, subject, scope);
  if (!snapshot) return;
  const [tree, baseTree] = [treeOf({ ...subject, snapshot }), treeOf(base)];
  const nodes = scope.all(node, 'differential', 'element');
  const reached = new Map<ElementTree | undefined, number>();
  for (const [index, stated] of differential.entries()) {
    const id = stated.id ?? stated.path;
    const element = findElement(tree, id);
    if (!element) continue;
    const position = element.parent?.children.indexOf(element) ?? -1;
    if (position >= 0 && position < (reached.get(element.parent) ?? 0)) {
      scope.error(nodes[index] ?? node, 'structure-definition', 'is out of order; follow the order of the base');
    }
    if (position >= 0) reached.set(element.parent, position);
    for (const fault of faultsInElement(stated, element, findElement(baseTree, id)?.definition, scope)) {
      scope.error(nodes[index] ?? node, 'structure-definition', fault);
    }
  }
}

function snapshotOf(node: Node, subject: StructureDefinition, scope: Scope): StructureDefinition['snapshot'] {
  try {
    const element = generateSnapshot(subject, {
      structure: (canonical) => scope.definitions.structure(canonical),
      // What a profile refers to need not be loaded here for the profile to be valid.
      isLoaded: () => true,
      warn: (message) => scope.warning([node, 'differential'], 'structure-definition', message),
    });
    return { element };
  } catch (error) {
    if (!(error instanceof DefinitionError)) throw error;
    scope.error([node, 'differential'], 'structure-definition', error.message);
    return undefined;
  }
}
