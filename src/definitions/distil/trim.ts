import type { CodeSystemConcept, ElementDefinition, StructureDefinition, ValueSet } from 'fhir/r4.js';
import { CORE_STRUCTURES } from '../canonical.js';
import type { Definition } from '../definition.js';
import { elementsOf } from '../element.js';

/** Extensions that only steer the publishing of the specification. */
const EDITORIAL = /(standards-status|normative-version|bindingName|isCommonBinding|translatable|-hint|-explanation)$/;

/** Drops, in place, the narrative, mappings and commentary that make up most of a definition. What is left is valid. */
export function trim(definition: Definition): void {
  delete definition.text;
  delete definition.meta;
  delete definition.contact;
  if (definition.resourceType === 'StructureDefinition') trimStructure(definition);
  if (definition.resourceType === 'CodeSystem') definition.concept?.forEach(trimConcept);
  if (definition.resourceType === 'SearchParameter') delete definition.xpath;
}

function trimStructure(structure: StructureDefinition): void {
  delete structure.differential;
  delete structure.mapping;
  elementsOf(structure).forEach(trimElement);
}

function trimElement(element: ElementDefinition): void {
  // sdf-3 wants a definition on every element.
  element.definition = element.short ?? element.definition;
  delete element.short;
  delete element.comment;
  delete element.requirements;
  delete element.alias;
  delete element.mapping;
  delete element.example;
  for (const constraint of element.constraint ?? []) delete constraint.xpath;
  for (const part of [element, element.binding, ...(element.constraint ?? [])]) {
    if (!part?.extension) continue;
    const kept = part.extension.filter(({ url }) => !EDITORIAL.test(url));
    part.extension = kept.length > 0 ? kept : undefined;
  }
}

function trimConcept(concept: CodeSystemConcept): void {
  delete concept.extension;
  concept.concept?.forEach(trimConcept);
}

/**
 * The part of a published expansion that cannot be worked out from R4's own code systems. Many of them were cut off
 * at a thousand codes without saying so, so each is marked as open: it shows that a code is in, never that it is out.
 */
export function trimExpansion({ expansion }: ValueSet, derivable: (system?: string) => boolean): ValueSet['expansion'] {
  const contains = expansion?.contains?.filter(({ system }) => !derivable(system));
  if (!expansion || !contains?.length) return undefined;
  return {
    extension: [{ url: `${CORE_STRUCTURES}valueset-unclosed`, valueBoolean: true }],
    timestamp: expansion.timestamp,
    contains: contains.map(({ system, code, display }) => ({ system, code, display })),
  };
}
