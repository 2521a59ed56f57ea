import { holderOf, type Node } from '../../fhir/fhirpath/node.js';
import { asObject, type Json, type JsonObject } from '../../fhir/json/value.js';
import type { Property } from '../../fhir/model.js';
import { itemAt, put, splice, type Item } from './slots.js';

const NONE: Item = { value: null };

/** One value of an element. JSON keeps a primitive's id and extensions apart from it, under `_name`. */
export interface Element {
  item?: Item;
  extras?: JsonObject;
}

/** A property of one object in a resource, edited as FHIR sees it: a value moves together with its extensions. */
export class Slot {
  constructor(
    private readonly holder: JsonObject,
    readonly property: Property,
  ) {}

  static of(parent: Node, property: Property): Slot {
    return new Slot(holderOf(parent) ?? giveExtras(parent), property);
  }

  get length(): number {
    const lengthOf = (value: Json | undefined) => (Array.isArray(value) ? value.length : Number(value !== undefined));
    return Math.max(...this.keys.map((key) => lengthOf(this.holder[key])));
  }

  at(index: number): Element {
    const [item, extras] = this.keys.map((key) =>
      this.property.repeats ? itemAt(this.list(key), index) : itemAt(this.holder, key),
    );
    return { item: item?.value === null ? undefined : item, extras: asObject(extras?.value) };
  }

  /** Lists that end up with nothing but nulls are left for `prune`. */
  splice(start: number, removed: number, inserted?: Element): void {
    const items = [inserted?.item, inserted?.extras && { value: inserted.extras }];
    const lists = this.property.repeats ? this.keys.map((key) => this.list(key)) : [];
    this.keys.forEach((key, side) => {
      const [list, item] = [lists[side], items[side]];
      if (list) splice(list, start, removed, ...(inserted ? [item ?? NONE] : []));
      else if (item) put(this.holder, key, item);
      else Reflect.deleteProperty(this.holder, key);
    });
  }

  private get keys(): string[] {
    return [this.property.name, `_${this.property.name}`];
  }

  /** Both lists are kept the same length. */
  private list(key: string): Json[] {
    const { length } = this;
    const present = this.holder[key];
    const list = Array.isArray(present) ? present : [];
    while (list.length < length) list.push(null);
    return (this.holder[key] = list);
  }
}

/** Makes room for extensions on a primitive that has none. */
function giveExtras({ parent, property, index = 0 }: Node): JsonObject {
  const extras = {};
  if (!parent || !property) return extras;
  const slot = Slot.of(parent, property);
  slot.splice(index, 1, { item: slot.at(index).item, extras });
  return extras;
}
