import type { ElementDefinition, ElementDefinitionSlicing, ElementDefinitionType } from 'fhir/r4.js';
import { choiceName } from '../element.js';
import { DefinitionError } from '../error.js';
import { amend, copyOf, type Branch } from './tree.js';

const BY_URL: ElementDefinitionSlicing = { discriminator: [{ type: 'value', path: 'url' }], rules: 'open' };
const BY_TYPE: ElementDefinitionSlicing = { discriminator: [{ type: 'type', path: '$this' }], rules: 'open' };

export function existingSlice(sliced: Branch, name: string): Branch | undefined {
  return [sliced, ...sliced.slices].find(({ element }) => element.sliceName === name);
}

/** The slice that a differential's element names, made if it is new. https://hl7.org/fhir/R4/profiling.html#slicing */
export function sliceFor(sliced: Branch, name: string, stated: ElementDefinition): Branch {
  const existing = existingSlice(sliced, name);
  if (existing) return existing;

  const slicing = sliced.element.slicing ?? stated.slicing ?? impliedSlicing(sliced);
  if (!slicing) return labelled(sliced, name);
  amend(sliced, { slicing });
  const slice = addSlice(sliced, name);
  const type = typeNamed(sliced, name);
  if (type) amend(slice, { type: [type] });
  return slice;
}

/** The type of a choice that a name such as `valueQuantity` picks. */
export function typeNamed({ name, element }: Branch, typed: string): ElementDefinitionType | undefined {
  return name.endsWith('[x]') ? element.type?.find(({ code }) => choiceName(name, code) === typed) : undefined;
}

/**
 * Where constraints on one type of a choice go. Naming a type does not rule out the others, unless it is required.
 * https://hl7.org/fhir/R4/elementdefinition.html#typesx
 */
export function typeSlice(choice: Branch, type: ElementDefinitionType, required: boolean): Branch {
  const name = choiceName(choice.name, type.code);
  const existing = existingSlice(choice, name) ?? choice.slices.find((slice) => soleType(slice)?.code === type.code);
  if (existing) return existing;
  if (required && choice.slices.length === 0) amend(choice, { type: [type] });
  return soleType(choice) ? choice : sliceFor(choice, name, choice.element);
}

/** A choice holds one value, so if one of its slices is required then that is the only type left. */
export function narrowChoices(branch: Branch): void {
  const required = branch.name.endsWith('[x]') && branch.slices.find(({ element }) => (element.min ?? 0) > 0);
  if (required) {
    const allowed = new Set(required.element.type?.map(({ code }) => code));
    amend(branch, { min: 1, type: branch.element.type?.filter(({ code }) => allowed.has(code)) });
  }
  [...branch.children, ...branch.slices].forEach(narrowChoices);
}

function soleType({ element: { type = [] } }: Branch): ElementDefinitionType | undefined {
  return type.length === 1 ? type[0] : undefined;
}

function impliedSlicing({ name }: Branch): ElementDefinitionSlicing | undefined {
  if (name === 'extension' || name === 'modifierExtension') return BY_URL;
  return name.endsWith('[x]') ? BY_TYPE : undefined;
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
function addSlice(sliced: Branch, sliceName: string): Branch {
  const divides = ({ element }: Branch) => sliceName.startsWith(`${element.sliceName ?? ''}/`);
  const outer = sliced.slices.findLast(divides);
  const slice = copyOf({ ...(outer ?? sliced), slices: [] });
  amend(slice, { sliceName, min: 0, slicing: undefined });

  const family = `${outer?.element.sliceName ?? ''}/`;
  const last = sliced.slices.findLastIndex(({ element }) => !outer || `${element.sliceName ?? ''}/`.startsWith(family));
  sliced.slices.splice(last + 1, 0, slice);
  return slice;
}
