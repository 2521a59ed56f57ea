import { excerpt } from '../../fhir/excerpt.js';
import { childrenNamed, type Node } from '../../fhir/fhirpath/node.js';
import type { Expression } from '../../fhir/fhirpath/syntax.js';
import { isA } from '../../fhir/fhirpath/types.js';
import {
  asObject,
  asString,
  isResource,
  objectsIn,
  type Json,
  type JsonObject,
  type Resource,
} from '../../fhir/json/value.js';
import type { Model, Property } from '../../fhir/model.js';
import { refuse, type Refusal } from '../../fhir/refusal.js';
import { Slot, type Element } from './elements.js';
import { follow, parsePath } from './path.js';
import { checkSize, copyOf, itemAt, prune } from './slots.js';

/** Each operation may visit the whole resource, and nothing else runs meanwhile. */
const MAX_SECONDS = 2;

/** https://hl7.org/fhir/R4/fhirpatch.html, in place. */
export function applyFhirPathPatch(resource: Resource, patch: Json | undefined, model: Model): Resource {
  if (!isResource(patch) || patch.resourceType !== 'Parameters') {
    const message = 'The body must be a JSON Patch (a list of operations) or a FHIRPath Patch (a Parameters resource)';
    throw refuse(400, 'structure', message, { rule: 'patch' });
  }
  const operations = objectsIn(patch.parameter);
  checkSize(operations);
  const deadline = performance.now() + MAX_SECONDS * 1000;
  operations.forEach((parameter, at) => {
    if (performance.now() > deadline) {
      const message = `The patch takes longer than the limit of ${MAX_SECONDS} seconds. Use an update`;
      throw refuse(413, 'too-costly', message, { rule: 'patch' });
    }
    new Operation(parameter, `Parameters.parameter[${at}]`, model).applyTo(resource);
    prune(resource);
  });
  return resource;
}

class Operation {
  constructor(
    private readonly parameter: JsonObject,
    private readonly path: string,
    private readonly model: Model,
  ) {}

  applyTo(resource: Resource): void {
    if (this.parameter.name !== 'operation') throw this.fault(400, 'must have the name "operation"');
    const text = this.text('path');
    const path = this.evaluating(() => parsePath(text));
    const nodes = this.select(path, resource);
    switch (this.text('type')) {
      case 'add':
        this.add(this.one(nodes), this.text('name'), this.part('value'));
        break;
      case 'insert':
        this.insert(nodes.length > 0 ? this.listOf(nodes) : this.emptyListAt(path, resource));
        break;
      case 'delete':
        if (nodes.length > 0) this.delete(this.one(nodes));
        break;
      case 'replace':
        this.replace(this.one(nodes));
        break;
      case 'move':
        this.move(this.listOf(nodes));
        break;
      default:
        throw this.fault(400, 'needs a type of add, insert, delete, replace or move');
    }
  }

  private add(parent: Node, name: string, part: JsonObject): void {
    const property = this.propertyFor(parent, name, part);
    if (!property.repeats && childrenNamed(parent, property.element, this.model).length > 0) {
      throw this.fault(422, `cannot add ${excerpt(name)}, which has a value and does not repeat. Use replace`);
    }
    const slot = Slot.of(parent, property);
    slot.splice(slot.length, 0, this.elementOf(part, property));
  }

  private insert(list: Slot): void {
    list.splice(this.position('index', list.length), 0, this.elementOf(this.part('value'), list.property));
  }

  private delete(node: Node): void {
    const { parent, property } = this.placeOf(node);
    Slot.of(parent, property).splice(node.index ?? 0, 1);
  }

  /** The new value of a choice may have another type, and so another name in JSON. */
  private replace(node: Node): void {
    const { parent, property: old } = this.placeOf(node);
    const part = this.part('value');
    const property = this.propertyFor(parent, old.element, part);
    this.delete(node);
    Slot.of(parent, property).splice(node.index ?? 0, 0, this.elementOf(part, property));
  }

  private move(list: Slot): void {
    const source = this.position('source', list.length - 1);
    const destination = this.position('destination', list.length - 1);
    const element = list.at(source);
    list.splice(source, 1);
    list.splice(destination, 0, element);
  }

  /** A value is given as `value[x]` or a resource, or else as parts, one for each of its own elements. */
  private elementOf(part: JsonObject, property: Property): Element {
    const key = valueKeyOf(part);
    if (key !== undefined) {
      this.checkType(key.replace(/^value/, ''), property);
      const [item, extras] = [key, `_${key}`].map((name) => itemAt(part, name)).map((item) => item && copyOf(item));
      return { item, extras: asObject(extras?.value) };
    }
    if (part.part === undefined) throw this.fault(400, 'has a value with neither value[x] nor parts');
    const node = { value: {}, type: property.type };
    for (const child of objectsIn(part.part)) this.add(node, asString(child.name) ?? '', child);
    return { item: { value: node.value } };
  }

  /** One complex type can pass for another in JSON. The text of a primitive is left to the validator. */
  private checkType(given: string, { name, type }: Property): void {
    if (this.model.type(given)?.kind !== 'complex' || isA(given, type, this.model)) return;
    throw this.fault(422, `has a value of type ${given} for ${excerpt(name)}, which is of type ${type}`);
  }

  private propertyFor({ type }: Node, name: string, part: JsonObject): Property {
    const properties = this.model.type(type)?.properties;
    const choice = name + (valueKeyOf(part)?.replace(/^value/, '') ?? '');
    const property = properties?.get(name) ?? properties?.get(choice);
    if (!property) throw this.fault(422, `${type} has no element ${excerpt(name)} that takes this type of value`);
    return property;
  }

  private select(path: Expression, resource: Resource): Node[] {
    return this.evaluating(() => follow(path, resource, this.model));
  }

  private evaluating<T>(work: () => T): T {
    try {
      return work();
    } catch (error) {
      throw this.fault(400, `has a path that cannot be evaluated: ${error instanceof Error ? error.message : ''}`);
    }
  }

  private one(nodes: Node[]): Node {
    const [node] = nodes;
    if (!node || nodes.length > 1)
      throw this.fault(422, `has a path that selects ${nodes.length} elements; it needs one`);
    if (!node.parent && !isResource(node.value))
      throw this.fault(422, 'has a path that computes a value; select an element');
    return node;
  }

  private listOf(nodes: Node[]): Slot {
    const { parent, property } = this.placeOf(this.one(nodes.slice(0, 1)));
    if (property.repeats && nodes.every((node) => node.parent?.value === parent.value && node.property === property)) {
      return Slot.of(parent, property);
    }
    throw this.fault(422, 'needs a path that selects the items of one list');
  }

  /** FHIR leaves out an empty list, so its place is found through its parent. */
  private emptyListAt(path: Expression, resource: Resource): Slot {
    if (path.kind === 'member') {
      const parent = this.one(this.select(path.target ?? { kind: '$this' }, resource));
      const property = this.model.type(parent.type)?.properties.get(path.name);
      if (property?.repeats) return Slot.of(parent, property);
    }
    throw this.fault(422, 'needs a path that selects a list');
  }

  private placeOf({ parent, property }: Node): { parent: Node; property: Property } {
    if (!parent || !property) throw this.fault(422, 'has a path that selects the whole resource; select an element');
    return { parent, property };
  }

  private position(name: string, highest: number): number {
    const { valueInteger: value } = this.part(name);
    if (typeof value === 'number' && Number.isInteger(value) && value >= 0 && value <= highest) return value;
    throw this.fault(422, `needs a part "${name}" with a valueInteger from 0 to ${highest}`);
  }

  private text(name: string): string {
    const part = this.part(name);
    const text = asString(part.valueString ?? part.valueCode);
    if (text === undefined) throw this.fault(400, `needs a valueString or valueCode in its part "${name}"`);
    return text;
  }

  private part(name: string): JsonObject {
    const part = objectsIn(this.parameter.part).find((candidate) => candidate.name === name);
    if (!part) throw this.fault(400, `needs a part "${name}"`);
    return part;
  }

  private fault(status: number, message: string): Refusal {
    return refuse(status, status === 400 ? 'structure' : 'processing', message, { path: this.path, rule: 'patch' });
  }
}

function valueKeyOf(part: JsonObject): string | undefined {
  return Object.keys(part)
    .map((key) => key.replace(/^_/, ''))
    .find((key) => key === 'resource' || /^value[A-Z]/.test(key));
}
