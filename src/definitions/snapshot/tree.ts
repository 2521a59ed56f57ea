import type { ElementDefinition } from 'fhir/r4.js';
import { nameOf } from '../element.js';

/**
 * An element of a snapshot in the making. Its place in the tree gives its path and id, so a branch can be copied
 * anywhere. `element` may be shared with other snapshots: replace it, never change it.
 */
export interface Branch {
  name: string;
  element: ElementDefinition;
  children: Branch[];
  /** Reslices (`a/b`) included, each after the slice that it divides. */
  slices: Branch[];
  /** The differential has an element for this very branch. */
  mentioned?: boolean;
}

export function branchOf(element: ElementDefinition): Branch {
  return { name: nameOf(element), element, children: [], slices: [] };
}

export function copyOf(branch: Branch): Branch {
  return { ...branch, children: branch.children.map(copyOf), slices: branch.slices.map(copyOf) };
}

export function amend(branch: Branch, changes: Partial<ElementDefinition>): void {
  branch.element = { ...branch.element, ...changes };
}

/** The tree of the first of `elements`, which are part of a snapshot. It ends where they leave that element. */
export function toTree([first, ...rest]: readonly ElementDefinition[]): Branch | undefined {
  if (!first) return undefined;
  const root = branchOf(first);
  const latest = new Map([[first.path, root]]);
  for (const element of rest) {
    if (!element.path.startsWith(`${first.path}.`)) break;
    const branch = branchOf(element);
    const siblings = latest.get(element.path.slice(0, element.path.lastIndexOf('.')))?.children;
    const sliced = siblings?.find(({ name }) => name === branch.name);
    (sliced?.slices ?? siblings)?.push(branch);
    latest.set(element.path, branch);
  }
  return root;
}

export function toElements(branch: Branch, parent?: { path: string; id: string }): ElementDefinition[] {
  const { name, element, children, slices } = branch;
  const path = parent ? `${parent.path}.${name}` : name;
  const step = element.sliceName === undefined ? name : `${name}:${element.sliceName}`;
  const id = parent ? `${parent.id}.${step}` : name;
  return [
    { ...element, id, path },
    ...children.flatMap((child) => toElements(child, { path, id })),
    ...slices.flatMap((slice) => toElements(slice, parent)),
  ];
}
