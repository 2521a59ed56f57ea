import type { Property, TypeModel } from '../model.js';

const ranks = new WeakMap<TypeModel, ReadonlyMap<string, number>>();

/** XML has its elements in the order of their definition: https://hl7.org/fhir/R4/xml.html */
export function rankOf(property: Property, type: TypeModel): number {
  let known = ranks.get(type);
  if (!known) {
    known = new Map([...type.properties.values()].map(({ element }, rank) => [element, rank]));
    ranks.set(type, known);
  }
  return known.get(property.element) ?? 0;
}
