import type { Definitions } from '../../definitions/definitions.js';
import { pathInPlace, propertiesOf } from '../../definitions/model.js';
import type { Model, Property, TypeModel } from '../../fhir/model.js';
import { findElement, treeOf, type ElementTree } from '../element-tree.js';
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
      .flatMap(propertiesAt)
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

/** The URL of the logical model that a `resourceType` names, by its URL, type or name. */
export function modelNamed(name: string, definitions: Definitions): string | undefined {
  const models = definitions.added('StructureDefinition').filter(({ kind }) => kind === 'logical');
  return models.find((model) => [model.url, model.type, model.name].includes(name))?.url;
}

function propertiesAt({ structure, definition, children }: ElementTree): Property[] {
  const path = pathInPlace(definition, children.length > 0);
  return propertiesOf(definition, path && `${structure.url}#${path}`);
}
