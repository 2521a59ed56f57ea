import type { ElementDefinition, StructureDefinition } from 'fhir/r4.js';
import { CORE_STRUCTURES } from '../canonical.js';
import { elementsOf } from '../element.js';
import { DefinitionError } from '../error.js';
import { narrowChoices } from './choice.js';
import type { Context, Surroundings } from './context.js';
import { faultsOf } from './faults.js';
import { locate, type Step } from './locate.js';
import { merge } from './merge.js';
import { amend, branchOf, toElements, toTree, type Branch } from './tree.js';
import { unfold } from './unfold.js';

/** The root of all types in later releases, which logical models written for R4 also name. It has no elements. */
const BASE = `${CORE_STRUCTURES}Base`;

/** Applies a differential to its base's snapshot. https://hl7.org/fhir/R4/profiling.html#snapshot */
export function generateSnapshot(subject: StructureDefinition, surroundings: Surroundings): ElementDefinition[] {
  const context = contextFor(subject, surroundings);
  let steps: Step[] = [];
  for (const stated of subject.differential?.element ?? []) {
    const place = stated.id ?? stated.path;
    try {
      steps = locate(stated, steps, context);
      apply(stated, steps.at(-1)?.branch ?? context.root, context, (fault) => context.warn(`${place}: ${fault}`));
    } catch (error) {
      throw error instanceof DefinitionError ? new DefinitionError(`${place}: ${error.message}`) : error;
    }
  }
  narrowChoices(context.root);
  return toElements(context.root);
}

function apply(stated: ElementDefinition, branch: Branch, context: Context, warn: (fault: string) => void): void {
  const [rootName] = stated.path.split('.', 1);
  if (rootName !== context.root.name) throw new DefinitionError(`the path must start with ${context.root.name}`);
  // An element cannot have both a type and a content reference.
  if (stated.type && branch.element.contentReference !== undefined) unfold(branch, context);
  for (const fault of faultsOf(stated, branch.element, context)) warn(fault);
  branch.element = merge(branch.element, stated, context);
  branch.mentioned = true;
}

function contextFor(subject: StructureDefinition, surroundings: Surroundings): Context {
  const base = baseOf(subject, surroundings);
  const specializes = subject.derivation ? subject.derivation === 'specialization' : subject.type !== base?.type;
  const name = specializes || subject.kind === 'logical' ? ownRootName(subject) : subject.type;
  const root = toTree(base ? elementsOf(base) : []) ?? branchOf({ path: name, min: 0, max: '*' });
  if (!specializes && subject.kind !== 'logical' && root.name !== name) {
    throw new DefinitionError(`a profile of ${name} cannot have a definition of ${root.name} as its base`);
  }
  root.name = name;
  if (specializes) amend(root, { base: { path: name, min: 0, max: '*' } });
  return { ...surroundings, subject, specializes, root, added: 0 };
}

function baseOf({ baseDefinition }: StructureDefinition, surroundings: Surroundings): StructureDefinition | undefined {
  if (baseDefinition === undefined || baseDefinition === BASE) return undefined;
  const base = surroundings.structure(baseDefinition);
  if (base) return base;
  const why = surroundings.isLoaded(baseDefinition)
    ? 'is itself faulty, or derives from this profile'
    : 'is not loaded';
  throw new DefinitionError(`the baseDefinition ${baseDefinition} ${why}`);
}

/** A logical model's type is a URL, and its paths start with a name of its own choosing. */
function ownRootName({ differential, type }: StructureDefinition): string {
  return differential?.element[0]?.path.split('.', 1)[0] ?? type.slice(type.lastIndexOf('/') + 1);
}
