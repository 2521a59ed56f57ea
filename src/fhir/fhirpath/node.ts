import { digitsOf } from '../json/digits.js';
import { asObject, isObject, isResource, type Json, type JsonObject, type Resource } from '../json/value.js';
import type { Model, Property, TypeModel } from '../model.js';
import { inferType } from './infer.js';

/** An item of a FHIRPath collection: an element of a resource, or a value that an expression computed. */
export interface Node {
  /** Undefined for a primitive that has only an id or extensions. */
  value: Json | undefined;
  /** A primitive's `_name` object. */
  extras?: JsonObject;
  /**
   * A name that `Model.type` knows (`HumanName`, `code`, `Patient.contact`, and for a resource its own type), or for
   * a computed value one of FHIRPath's (`System.Boolean`, `System.String`, `System.Integer`, …).
   */
  type: string;
  /** The element that holds this one. Absent for a root and for a computed value. */
  parent?: Node;
  /** The property of `parent` that this is a value of. */
  property?: Property;
  /** The place in that property's array. Absent when it is not an array. */
  index?: number;
}

/** What an expression can see besides its focus. A hook that answers undefined gives the empty collection. */
export interface Environment {
  /** `%resource`: the resource that holds the focus. */
  resource: Node;
  /** `%rootResource`: the container of `resource` when that is contained, and otherwise `resource` itself. */
  rootResource: Node;
  /** Further `%name` variables. */
  variables?: ReadonlyMap<string, Node[]>;
  /** The only way that `resolve()` finds anything: no URL is ever fetched. Without it nothing resolves. */
  resolve?(reference: string, from: Node): Node | undefined;
  /** Without the hook of the same name, each of these three functions throws. */
  memberOf?(node: Node, valueSet: string): boolean | undefined;
  conformsTo?(node: Node, profile: string): boolean | undefined;
  htmlChecks?(node: Node): boolean | undefined;
}

export function nodeOf(resource: Resource): Node {
  return computed(resource, resource.resourceType);
}

/** A node with no place in a resource. Every node has the same fields in the same order, which keeps access fast. */
export function computed(value: Json, type: string): Node {
  return { value, extras: undefined, type, parent: undefined, property: undefined, index: undefined };
}

export function childNode(
  parent: Node,
  property: Property,
  value: Json | undefined,
  extras?: JsonObject,
  index?: number,
): Node {
  const type = property.type === 'Resource' && isResource(value) ? value.resourceType : property.type;
  return { value: value ?? undefined, extras, type, parent, property, index };
}

/** The values of one element by its FHIRPath name (`value`, not `valueQuantity`), appended to `found`. */
export function childrenNamed(node: Node, element: string, model: Model, found: Node[] = []): Node[] {
  const holder = holderOf(node);
  if (!holder) return found;

  const { plain, choices } = elementsOf(model.type(node.type) ?? inferType(holder));
  const slot = plain.get(element);
  if (slot) collect(node, holder, slot, found);
  else if (choices.has(element)) {
    // An extension's value has fifty types, so it is quicker to go through the keys that are there.
    for (const key in holder) {
      const choice = slotAt(holder, key, plain);
      if (choice?.property.element === element) collect(node, holder, choice, found);
    }
  }
  return found;
}

/** `childrenNamed` for one place in an expression, which nearly always meets the same type, and so looks it up once. */
export function stepTo(element: string, model: Model): (input: Node[]) => Node[] {
  let typeMet: string | undefined;
  let slot: Slot | undefined;
  return (input) => {
    const found: Node[] = [];
    for (const node of input) {
      if (node.type !== typeMet) {
        typeMet = node.type;
        const type = model.type(typeMet);
        slot = type && elementsOf(type).plain.get(element);
      }
      if (slot && isObject(node.value)) collect(node, node.value, slot, found);
      else childrenNamed(node, element, model, found);
    }
    return found;
  };
}

/** The values of every element that the model knows, in the order of the instance, appended to `found`. */
export function childrenOf(node: Node, model: Model, found: Node[] = []): Node[] {
  const holder = holderOf(node);
  if (!holder) return found;

  const { plain } = elementsOf(model.type(node.type) ?? inferType(holder));
  for (const key in holder) {
    const slot = slotAt(holder, key, plain);
    if (slot) collect(node, holder, slot, found);
  }
  return found;
}

/** The JSON object that has a node's children: its value, or for a primitive its `_name` object. */
export function holderOf(node: Node): JsonObject | undefined {
  return isObject(node.value) ? node.value : node.extras;
}

/** A number as it was written (`1.50`), or undefined when the node is not a number. */
export function digitsAt({ value, parent, property, index }: Node): string | undefined {
  if (typeof value !== 'number') return undefined;
  const holder = parent && holderOf(parent);
  if (!holder || !property) return String(value);
  const items = holder[property.name];
  return Array.isArray(items) ? digitsOf(items, index ?? 0) : digitsOf(holder, property.name);
}

/** A property, with the key of its primitive extensions made once. */
interface Slot {
  property: Property;
  extrasKey: string;
}

interface Elements {
  plain: ReadonlyMap<string, Slot>;
  choices: ReadonlySet<string>;
}

const elements = new WeakMap<TypeModel, Elements>();

function elementsOf(type: TypeModel): Elements {
  let known = elements.get(type);
  if (!known) {
    const properties = [...type.properties.values()];
    known = {
      plain: new Map(properties.map((property) => [property.name, { property, extrasKey: `_${property.name}` }])),
      choices: new Set(properties.filter(({ name, element }) => name !== element).map(({ element }) => element)),
    };
    elements.set(type, known);
  }
  return known;
}

/** The slot that a key stands for. `_name` stands for one only without `name`, so that each is met once. */
function slotAt(holder: JsonObject, key: string, slots: ReadonlyMap<string, Slot>): Slot | undefined {
  if (holder[key] === undefined) return undefined;
  if (!key.startsWith('_')) return slots.get(key);
  const slot = slots.get(key.slice(1));
  return slot && holder[slot.property.name] === undefined ? slot : undefined;
}

function collect(parent: Node, holder: JsonObject, { property, extrasKey }: Slot, found: Node[]): void {
  const values = holder[property.name];
  const extras = isObject(values) ? undefined : holder[extrasKey];
  if (!Array.isArray(values) && !Array.isArray(extras)) {
    if ((values ?? extras ?? null) !== null) found.push(childNode(parent, property, values, asObject(extras)));
    return;
  }
  const valueItems = Array.isArray(values) ? values : [];
  const extrasItems = Array.isArray(extras) ? extras : [];
  for (let index = 0; index < Math.max(valueItems.length, extrasItems.length); index++) {
    const value = valueItems[index] ?? undefined;
    const extrasItem = asObject(extrasItems[index]);
    if (value !== undefined || extrasItem) found.push(childNode(parent, property, value, extrasItem, index));
  }
}
