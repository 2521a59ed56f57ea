import type { ElementDefinition, ElementDefinitionType, StructureDefinition } from 'fhir/r4.js';
import { CORE_STRUCTURES } from './canonical.js';

export const FHIR_TYPE_EXTENSION = `${CORE_STRUCTURES}structuredefinition-fhir-type`;

const PROFILE_ELEMENT = `${CORE_STRUCTURES}elementdefinition-profile-element`;
const SYSTEM_TYPES = 'http://hl7.org/fhirpath/System.';

/** The FHIR type. R4 gives `id`, `Extension.url` and a primitive's value a FHIRPath type, and this one in an extension. */
export function typeCodeOf({ code, extension }: ElementDefinitionType): string {
  if (!code.startsWith(SYSTEM_TYPES)) return code;
  const named = extension?.find(({ url }) => url === FHIR_TYPE_EXTENSION);
  return named?.valueUrl ?? named?.valueUri ?? 'string';
}

export function maxOf({ max = '*' }: Pick<ElementDefinition, 'max'>): number {
  return max === '*' ? Infinity : Number(max);
}

/** The profiles of a type. One that stands for an element within its profile is written `URL#id`. */
export function profilesOf({ profile = [], _profile }: ElementDefinitionType): string[] {
  return profile.map((url, index) => {
    const id = _profile?.[index]?.extension?.find((extension) => extension.url === PROFILE_ELEMENT)?.valueString;
    return id === undefined ? url : `${url}#${id}`;
  });
}

export function elementsOf(structure: StructureDefinition): ElementDefinition[] {
  return structure.snapshot?.element ?? [];
}

/** The last step of a path: `value[x]` of `Observation.value[x]`. */
export function nameOf({ path }: Pick<ElementDefinition, 'path'>): string {
  return path.slice(path.lastIndexOf('.') + 1);
}

/** `valueQuantity`, of `value[x]` and `Quantity`. */
export function choiceName(name: string, type: string): string {
  return name.replace('[x]', type.charAt(0).toUpperCase() + type.slice(1));
}
