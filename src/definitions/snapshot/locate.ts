import type { ElementDefinition } from 'fhir/r4.js';
import { didYouMean } from '../../fhir/suggest.js';
import { elementsOf } from '../element.js';
import { DefinitionError } from '../error.js';
import { isChoice, typeNamed } from './choice.js';
import type { Context } from './context.js';
import { checkDepth, graft } from './limits.js';
import { existingSlice, sliceFor, typeSlice } from './slice.js';
import { branchOf, type Branch } from './tree.js';
import { unfold } from './unfold.js';

/** One step of a path below the root, as the differential spells it, and where it led. */
export interface Step {
  name: string;
  branch: Branch;
}

/**
 * Finds, or makes, the branches that lead to a differential's element. A path does not say which slice it is in:
 * the element before it does (`previous`), or else its id, which is optional and not always right.
 */
export function locate(stated: ElementDefinition, previous: readonly Step[], context: Context): Step[] {
  const names = stated.path.split('.').slice(1);
  checkDepth(names);
  const idSteps = stated.id?.split('.').slice(1) ?? [];
  const steps: Step[] = [];
  for (const [depth, name] of names.entries()) {
    const parent = steps.at(-1)?.branch ?? context.root;
    if (depth === names.length - 1) {
      steps.push({ name, branch: destination(parent, name, stated, context) });
      break;
    }
    const sliceName = idSteps.length === names.length ? idSteps[depth]?.split(':')[1] : undefined;
    const before = previous[depth - 1]?.branch ?? context.root;
    const current = before === parent && previous[depth]?.name === name ? previous[depth].branch : undefined;
    const branch = waypoint(parent, name, sliceName, context) ?? current ?? plain(parent, name, context);
    steps.push({ name, branch: typeThatHas(branch, names[depth + 1] ?? '', context) ?? branch });
  }
  return steps;
}

/** The slice that an id names on the way to its element, if there is such a slice. */
function waypoint(parent: Branch, name: string, sliceName: string | undefined, context: Context): Branch | undefined {
  if (sliceName === undefined) return undefined;
  const child = childNamed(parent, name, context);
  const type = typeNamed(child, sliceName);
  return existingSlice(child, sliceName) ?? (type && typeSlice(child, type, context));
}

function plain(parent: Branch, name: string, context: Context): Branch {
  const child = childNamed(parent, name, context);
  const type = typeNamed(child, name);
  return type ? typeSlice(child, type, context) : child;
}

/** A path such as `value[x].unit` is about the one type of the choice that has such an element. */
function typeThatHas(branch: Branch, childName: string, context: Context): Branch | undefined {
  if (!isChoice(branch) || findChild(branch, childName, context)) return undefined;
  const [type, ...others] = (branch.element.type ?? []).filter(({ code }) => {
    const structure = context.structure(code);
    return (
      structure?.kind === 'complex-type' && elementsOf(structure).some(({ path }) => path === `${code}.${childName}`)
    );
  });
  if (!type || others.length > 0) return undefined;
  branch.mentioned = true;
  return typeSlice(branch, type, context);
}

function destination(parent: Branch, name: string, stated: ElementDefinition, context: Context): Branch {
  if (context.specializes && !findChild(parent, name, context)) graft(parent.children, [newBranch(stated)], context);
  const child = childNamed(parent, name, context);
  const type = typeNamed(child, name);
  if (type) return typeSlice(child, type, context);
  return stated.sliceName === undefined ? child : sliceFor(child, stated.sliceName, stated, context);
}

function newBranch({ path, min = 0, max = '*' }: ElementDefinition): Branch {
  return branchOf({ path, min, max, base: { path, min, max } });
}

function findChild(parent: Branch, name: string, context: Context): Branch | undefined {
  const find = () =>
    parent.children.find((child) => child.name === name) ??
    parent.children.find((child) => child.name === `${name}[x]` || typeNamed(child, name));
  if (!find()) unfold(parent, context);
  return find();
}

function childNamed(parent: Branch, name: string, context: Context): Branch {
  const child = findChild(parent, name, context);
  if (child) return child;
  const choice = parent.children.find((other) => isChoice(other) && name.startsWith(other.name.slice(0, -3)));
  if (choice) throw new DefinitionError(`${name} is not among the types that ${choice.name} allows here`);
  const names = parent.children.map((other) => other.name);
  throw new DefinitionError(`${parent.name} has no element ${name}${didYouMean(name, names)}`);
}
