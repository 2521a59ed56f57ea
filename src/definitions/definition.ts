import type * as R4 from 'fhir/r4.js';
import { isResource } from '../fhir/json/value.js';

/** The resources that are known by a canonical URL, and that the server or the validator has a use for. */
export interface DefinitionOf {
  CapabilityStatement: R4.CapabilityStatement;
  CodeSystem: R4.CodeSystem;
  CompartmentDefinition: R4.CompartmentDefinition;
  ConceptMap: R4.ConceptMap;
  ImplementationGuide: R4.ImplementationGuide;
  Library: R4.Library;
  Measure: R4.Measure;
  OperationDefinition: R4.OperationDefinition;
  Questionnaire: R4.Questionnaire;
  SearchParameter: R4.SearchParameter;
  StructureDefinition: R4.StructureDefinition;
  ValueSet: R4.ValueSet;
}

export type DefinitionType = keyof DefinitionOf;
export type Definition = DefinitionOf[DefinitionType];

export const DEFINITION_TYPES: readonly DefinitionType[] = [
  'CapabilityStatement',
  'CodeSystem',
  'CompartmentDefinition',
  'ConceptMap',
  'ImplementationGuide',
  'Library',
  'Measure',
  'OperationDefinition',
  'Questionnaire',
  'SearchParameter',
  'StructureDefinition',
  'ValueSet',
];

export function isDefinitionType(name: string): name is DefinitionType {
  return DEFINITION_TYPES.some((type) => type === name);
}

/** Trusts the shape of the rest: it is for R4's own files, and for what has passed `packages/shape.ts`. */
export function isDefinition(value: unknown): value is Definition {
  return isResource(value) && isDefinitionType(value.resourceType);
}

export function hasType<T extends DefinitionType>(definition: Definition, type: T): definition is DefinitionOf[T] {
  return definition.resourceType === type;
}
