import { CORE_STRUCTURES } from '../../definitions/canonical.js';
import { Catalogue } from '../../definitions/catalogue.js';
import { coreLibrary } from '../../definitions/core.js';
import { maxOf } from '../../definitions/element.js';
import { coreModel } from '../../definitions/model.js';
import { isA } from '../../fhir/fhirpath/types.js';
import type { Model, Property, TypeModel } from '../../fhir/model.js';
import { elementChecks } from '../checks/element.js';
import { childNamed, findElement, treeOf, type ElementTree } from '../element-tree.js';
import type { Check } from '../scope.js';
import { checksOfType } from '../type-checks.js';
import { PRIMITIVES } from './primitives.js';

/** A type, compiled: what may stand in it, and what must hold wherever it is used. */
export interface Shape {
  type: TypeModel;
  tree: ElementTree;
  /** For a primitive, the check of its value. */
  checkValue: Check | undefined;
  /** By JSON name. */
  fields: ReadonlyMap<string, Field>;
  /** One field for each element that must be present. */
  required: readonly Field[];
  checks: readonly Check[];
}

/** A property of a type, compiled. Its checks and the shape of its values wait until an instance has one. */
export class Field {
  readonly extrasName: string;
  readonly isChoice: boolean;
  readonly min: number;
  readonly max: number;
  private knownShape?: Shape;
  private knownChecks?: readonly Check[];

  constructor(
    readonly property: Property,
    readonly tree: ElementTree,
    private readonly shapes: Shapes,
  ) {
    this.extrasName = `_${property.name}`;
    this.isChoice = property.name !== property.element;
    this.min = tree.definition.min ?? 0;
    this.max = maxOf(tree.definition);
  }

  /** Undefined only where a logical model names a type that is not loaded. */
  get shape(): Shape | undefined {
    return (this.knownShape ??= this.shapes.of(this.property.type));
  }

  /** What the element asks beyond what its type does. */
  get checks(): readonly Check[] {
    return (this.knownChecks ??= elementChecks(this.tree, this.shape ? [this.shape.tree] : []));
  }
}

/** The compiled types of a model, each made when it is first met. */
export class Shapes {
  private readonly shapes = new Map<string, Shape>();

  constructor(
    readonly model: Model,
    private readonly treeOfType: (type: string) => ElementTree | undefined,
    /** Has the types that this model shares with another. */
    private readonly shared?: Shapes,
  ) {}

  of(name: string): Shape | undefined {
    return this.shared?.of(name) ?? this.shapes.get(name) ?? this.compile(name);
  }

  /** Whether a type is `ancestor` or specialises it. */
  isA(name: string, ancestor: string): boolean {
    return isA(name, ancestor, this.model);
  }

  private compile(name: string): Shape | undefined {
    const type = this.model.type(name);
    const tree = type && this.treeOfType(name);
    if (!type || !tree) return undefined;

    const fields = [...type.properties.values()].flatMap((property) => {
      const child = childNamed(tree, property.element);
      return child ? new Field(property, child, this) : [];
    });
    const shape: Shape = {
      type,
      tree,
      checkValue: PRIMITIVES[name],
      fields: new Map(fields.map((field) => [field.property.name, field])),
      required: [...new Map(fields.filter(({ min }) => min > 0).map((field) => [field.tree, field])).values()],
      checks: [...elementChecks(tree, []), ...checksOfType((ancestor) => this.isA(name, ancestor))],
    };
    this.shapes.set(name, shape);
    return shape;
  }
}

let core: Shapes | undefined;

/** R4's own types, shared by every validator in the process. */
export function coreShapes(): Shapes {
  const catalogue = new Catalogue([coreLibrary]);
  return (core ??= new Shapes(coreModel(), (type) => {
    const [root = ''] = type.split('.', 1);
    const structure = catalogue.find('StructureDefinition', CORE_STRUCTURES + root);
    return structure && findElement(treeOf(structure), type);
  }));
}
