import type { ElementDefinition, StructureDefinition } from 'fhir/r4.js';
import { elementsOf, nameOf } from '../definitions/element.js';

/** A snapshot's flat list of elements, as the tree that it describes. */
export interface ElementTree {
  structure: StructureDefinition;
  definition: ElementDefinition;
  /** The last part of the path, without `[x]`. */
  name: string;
  parent?: ElementTree;
  children: ElementTree[];
  /** A slice holds its own reslices. */
  slices: ElementTree[];
}

const trees = new WeakMap<StructureDefinition, ElementTree>();
const indexes = new WeakMap<ElementTree, Map<string, ElementTree>>();

export function treeOf(structure: StructureDefinition): ElementTree {
  let tree = trees.get(structure);
  if (!tree) trees.set(structure, (tree = buildTree(structure)));
  return tree;
}

/** By id (`Composition.section:history`), which for an element outside any slice is its path. */
export function findElement(root: ElementTree, id: string): ElementTree | undefined {
  let index = indexes.get(root);
  if (!index)
    indexes.set(
      root,
      (index = new Map(elementsFrom(root).map((tree) => [tree.definition.id ?? tree.definition.path, tree]))),
    );
  return index.get(id);
}

function elementsFrom(tree: ElementTree): ElementTree[] {
  return [tree, ...[...tree.children, ...tree.slices].flatMap(elementsFrom)];
}

export function childNamed(tree: ElementTree, name: string): ElementTree | undefined {
  return tree.children.find((child) => child.name === name);
}

export function isChoice({ definition }: ElementTree): boolean {
  return definition.path.endsWith('[x]');
}

function buildTree(structure: StructureDefinition): ElementTree {
  const [first = { path: structure.type }, ...rest] = elementsOf(structure);
  const root: ElementTree = { structure, definition: first, name: first.path, children: [], slices: [] };
  // The latest element at each path: what follows a slice belongs to that slice.
  const latest = new Map([[first.path, root]]);
  for (const definition of rest) {
    const parent = latest.get(definition.path.slice(0, definition.path.lastIndexOf('.')));
    if (!parent) continue;
    const name = nameOf(definition).replace('[x]', '');
    const tree: ElementTree = { structure, definition, name, parent, children: [], slices: [] };
    homeOf(tree, parent).push(tree);
    latest.set(definition.path, tree);
  }
  return root;
}

function homeOf({ name, definition: { sliceName } }: ElementTree, parent: ElementTree): ElementTree[] {
  let sliced = childNamed(parent, name);
  // A name with nothing sliced before it only labels the element.
  if (sliceName === undefined || !sliced) return parent.children;
  for (;;) {
    const outer: ElementTree | undefined = sliced.slices.find(({ definition }) =>
      sliceName.startsWith(`${definition.sliceName ?? ''}/`),
    );
    if (!outer) return sliced.slices;
    sliced = outer;
  }
}
