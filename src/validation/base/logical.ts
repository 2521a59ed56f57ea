import type { Definitions } from '../../definitions/definitions.js';
import { choiceName, nameOf, typeCodeOf } from '../../definitions/element.js';
import type { Model, Property, TypeModel } from '../../fhir/model.js';
import { findElement, maxOf, treeOf, type ElementTree } from '../element-tree.js';
import { coreShapes, Shapes } from './shapes.js';

/**
 * R4's types together with the loaded logical models. Such a model's type is named by its URL, and one that it
 * defines in place by `URL#path`. https://hl7.org/fhir/R4/structuredefinition.html#logical
 */
export function logicalShapes(definitions: Definitions): Shapes {
  const types = new Map<string, TypeModel>();

  function treeOfType(name: string): ElementTree | undefined {
    const [url = '', path] = name.split('#');
    const structure = definitions.structure(url);
    if (structure?.kind !== 'logical') return undefined;
    return path === undefined ? treeOf(structure) : findElement(treeOf(structure), path);
  }

  function discover(name: string): TypeModel | undefined {
    const tree = treeOfType(name);
    if (!tree) return undefined;
    const properties = tree.children
      .flatMap(propertiesOf)
      .map((property) => [property.name, property] satisfies [string, Property]);
    types.set(name, { name, kind: 'complex', base: 'Element', properties: new Map(properties) });
    return types.get(name);
  }

  const model: Model = {
    resourceTypes: definitions.model.resourceTypes,
    type: (name) => definitions.model.type(name) ?? types.get(name) ?? discover(name),
  };
  return new Shapes(model, treeOfType, coreShapes());
}

function propertiesOf({ structure, definition, name, children }: ElementTree): Property[] {
  const inPlace = children.length > 0 ? definition.path : definition.contentReference?.split('#')[1];
  const types = inPlace === undefined ? (definition.type ?? []).map(typeCodeOf) : [`${structure.url}#${inPlace}`];
  return types.map((type) => ({
    name: choiceName(nameOf(definition), type),
    element: name,
    type,
    repeats: maxOf(definition.base ?? definition) > 1,
    required: (definition.min ?? 0) > 0,
    summary: false,
    modifier: definition.isModifier === true,
    attribute: false,
  }));
}
