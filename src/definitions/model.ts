import type { ElementDefinition, StructureDefinition } from 'fhir/r4.js';
import type { Model, Property, TypeModel } from '../fhir/model.js';
import { CORE_STRUCTURES, parseCanonical } from './canonical.js';
import { coreLibrary, readCoreLines } from './core.js';
import { choiceName, elementsOf, nameOf, typeCodeOf } from './element.js';

let shared: Model | undefined;

/** The shape of R4's types, worked out one definition at a time as they are asked for. */
export function coreModel(): Model {
  return (shared ??= new CoreModel());
}

class CoreModel implements Model {
  readonly resourceTypes = new Set(readCoreLines('resource-types.txt'));
  private readonly types = new Map<string, TypeModel>();
  private readonly visited = new Set<StructureDefinition>();

  type(name: string): TypeModel | undefined {
    return this.types.get(name) ?? this.discover(name);
  }

  private discover(name: string): TypeModel | undefined {
    const [root = ''] = name.split('.', 1);
    const structure = coreLibrary('StructureDefinition')
      .find(CORE_STRUCTURES + root)
      ?.read();
    if (structure?.resourceType !== 'StructureDefinition' || this.visited.has(structure)) return undefined;
    this.visited.add(structure);
    if (structure.derivation === 'constraint' || structure.kind === 'logical') return undefined;
    for (const type of typesIn(structure)) this.types.set(type.name, type);
    return this.types.get(name);
  }
}

/** The type that a definition names, and those that it defines in place. */
function typesIn(structure: StructureDefinition): TypeModel[] {
  const elements = elementsOf(structure);
  const kind = kindOf(structure);
  const children = new Map<string, ElementDefinition[]>();
  for (const element of elements.slice(1)) {
    if (kind === 'primitive' && nameOf(element) === 'value') continue;
    const parent = element.path.slice(0, element.path.lastIndexOf('.'));
    children.set(parent, [...(children.get(parent) ?? []), element]);
  }
  return elements.flatMap(({ path, type }, position) => {
    const properties = children
      .get(path)
      ?.flatMap((child) => propertiesOf(child, pathInPlace(child, children.has(child.path))));
    if (!properties) return [];
    return {
      name: path,
      kind: position === 0 ? kind : 'complex',
      base: position === 0 ? structure.baseDefinition?.slice(CORE_STRUCTURES.length) : type?.[0]?.code,
      properties: new Map(properties.map((property) => [property.name, property])),
    };
  });
}

function kindOf({ kind }: StructureDefinition): TypeModel['kind'] {
  if (kind === 'primitive-type') return 'primitive';
  return kind === 'resource' ? 'resource' : 'complex';
}

/** One for each type of an element. `inPlace` names the type of an element that defines it, or refers to that. */
export function propertiesOf(element: ElementDefinition, inPlace: string | undefined): Property[] {
  const name = nameOf(element);
  const types = inPlace === undefined ? (element.type ?? []).map(typeCodeOf) : [inPlace];
  const valueSet = element.binding?.valueSet;
  const { max } = element.base ?? element;
  return types.map((type) => ({
    name: choiceName(name, type),
    element: name.replace('[x]', ''),
    type,
    repeats: max !== '0' && max !== '1',
    required: (element.min ?? 0) > 0,
    summary: element.isSummary === true,
    modifier: element.isModifier === true,
    attribute: element.representation?.includes('xmlAttr') === true,
    valueSet: type === 'code' && valueSet !== undefined ? parseCanonical(valueSet).url : undefined,
  }));
}

/** The path of the element that defines the children of this one, where no type does. */
export function pathInPlace({ path, contentReference }: ElementDefinition, hasChildren: boolean): string | undefined {
  return hasChildren ? path : contentReference?.split('#')[1];
}
