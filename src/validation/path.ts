import type { Node } from '../fhir/fhirpath/node.js';

/** An element, or a name below one: that of an element which is missing, unknown or wrong as a whole. */
export type Where = Node | [parent: Node, name: string];

/** As FHIRPath: `Observation.component[1].value.ofType(Quantity).code`. */
export function pathOf(where: Where): string {
  if (Array.isArray(where)) return `${pathOf(where[0])}.${where[1]}`;
  const { parent, property, index, type } = where;
  // The type of a logical model is a URL.
  if (!parent || !property) return type.slice(type.lastIndexOf('/') + 1);
  const step = property.name === property.element ? property.name : `${property.element}.ofType(${property.type})`;
  return index === undefined ? `${pathOf(parent)}.${step}` : `${pathOf(parent)}.${step}[${index}]`;
}
