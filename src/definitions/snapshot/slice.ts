import type { ElementDefinition, ElementDefinitionSlicing, ElementDefinitionType } from 'fhir/r4.js';
import { choiceName } from '../element.js';
import { DefinitionError } from '../error.js';
import { impliedTypeSlicing, isChoice, typeNamed } from './choice.js';
import type { Context } from './context.js';
import { graft } from './limits.js';
import { amend, copyOf, type Branch } from './tree.js';

const BY_URL: ElementDefinitionSlicing = { discriminator: [{ type: 'value', path: 'url' }], rules: 'open' };

export function existingSlice(sliced: Branch, name: string): Branch | undefined {
  return [sliced, ...sliced.slices].find(({ element }) => element.sliceName === name);
}

/** The slice that a differential's element names, made if it is new. https://hl7.org/fhir/R4/profiling.html#slicing */
export function sliceFor(sliced: Branch, name: string, stated: ElementDefinition, context: Context): Branch {
  const existing = existingSlice(sliced, name);
  if (existing) return existing;

  const slicing = sliced.element.slicing ?? stated.slicing ?? impliedSlicing(sliced);
  if (!slicing) return labelled(sliced, name);
  amend(sliced, { slicing });
  const slice = addSlice(sliced, name, context);
  // The children of a profiled type come from its profile. What is said of all items still holds where it stands.
  if (stated.type?.some(({ profile }) => profile) && !name.includes('/')) slice.children = [];
  const type = typeNamed(sliced, name);
  if (type) amend(slice, { type: [type] });
  return slice;
}

/** Where constraints on one type of a choice go. */
export function typeSlice(choice: Branch, type: ElementDefinitionType, context: Context): Branch {
  const name = choiceName(choice.name, type.code);
  const existing = existingSlice(choice, name) ?? [...choice.slices, choice].find((branch) => hasOnly(branch, type));
  return existing ?? sliceFor(choice, name, { path: choice.element.path }, context);
}

function hasOnly({ element }: Branch, type: ElementDefinitionType): boolean {
  return element.type?.length === 1 && element.type[0]?.code === type.code;
}

function impliedSlicing(branch: Branch): ElementDefinitionSlicing | undefined {
  if (branch.name === 'extension' || branch.name === 'modifierExtension') return BY_URL;
  return isChoice(branch) ? impliedTypeSlicing(branch) : undefined;
}

/** Without slicing, a slice name is just a label for the whole element. R4's own profiles use it so. */
function labelled(branch: Branch, sliceName: string): Branch {
  const label = branch.element.sliceName;
  if (label !== undefined) {
    throw new DefinitionError(
      `the slices ${label} and ${sliceName} need an element before them that has a \`slicing\``,
    );
  }
  amend(branch, { sliceName });
  return branch;
}

/** A slice starts with all that is said of what it divides, except that it may be empty. */
function addSlice(sliced: Branch, sliceName: string, context: Context): Branch {
  const divides = ({ element }: Branch) => sliceName.startsWith(`${element.sliceName ?? ''}/`);
  const outer = sliced.slices.findLast(divides);
  const slice = copyOf({ ...(outer ?? sliced), slices: [] });
  amend(slice, { sliceName, min: 0, slicing: undefined });

  const family = `${outer?.element.sliceName ?? ''}/`;
  const last = sliced.slices.findLastIndex(({ element }) => !outer || `${element.sliceName ?? ''}/`.startsWith(family));
  graft(sliced.slices, [slice], context, last + 1);
  return slice;
}
