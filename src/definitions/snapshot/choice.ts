// Constraints on single types of a choice: https://hl7.org/fhir/R4/elementdefinition.html#typesx
import type { ElementDefinitionSlicing, ElementDefinitionType } from 'fhir/r4.js';
import { choiceName } from '../element.js';
import { amend, type Branch } from './tree.js';

const BY_TYPE: ElementDefinitionSlicing = { discriminator: [{ type: 'type', path: '$this' }], rules: 'open' };

/**
 * A differential that goes straight to `valueQuantity`, with no word about `value[x]`, allows only the types that it
 * names. That is how R4's own snapshots were made, and how HL7's validator reads it.
 */
const NAMED_TYPES_ONLY: ElementDefinitionSlicing = { ...BY_TYPE, rules: 'closed' };

export function isChoice({ name }: Branch): boolean {
  return name.endsWith('[x]');
}

/** The type of a choice that a name such as `valueQuantity` picks. */
export function typeNamed(branch: Branch, name: string): ElementDefinitionType | undefined {
  return isChoice(branch) ? branch.element.type?.find(({ code }) => choiceName(branch.name, code) === name) : undefined;
}

export function impliedTypeSlicing(choice: Branch): ElementDefinitionSlicing {
  return choice.mentioned ? BY_TYPE : NAMED_TYPES_ONLY;
}

/** Once a whole differential is applied, takes from each choice the types that its slices rule out. */
export function narrowChoices(branch: Branch): void {
  if (isChoice(branch)) narrow(branch);
  [...branch.children, ...branch.slices].forEach(narrowChoices);
}

function narrow(choice: Branch): void {
  const { slices, element } = choice;
  const [only] = slices;
  if (only && slices.length === 1 && element.slicing === NAMED_TYPES_ONLY) {
    const min = Math.max(element.min ?? 0, only.element.min ?? 0);
    Object.assign(choice, {
      element: { ...only.element, sliceName: undefined, min },
      children: only.children,
      slices: [],
    });
    return;
  }
  // A choice holds one value, so a required slice leaves no room for another type.
  const required = slices.find((slice) => (slice.element.min ?? 0) > 0);
  if (required) amend(choice, { min: 1 });
  if (!required && element.slicing !== NAMED_TYPES_ONLY) return;
  const codes = (required ? [required] : slices).flatMap((slice) => slice.element.type ?? []).map(({ code }) => code);
  amend(choice, { type: element.type?.filter(({ code }) => codes.includes(code)) });
}
