// A profile that a client sends is also given a snapshot, to validate it. Slices copy what they divide, so without
// limits a few dozen nested ones would fill the memory.
import { DefinitionError } from '../error.js';
import type { Context } from './context.js';
import type { Branch } from './tree.js';

/** Over sixty times the size of R4's largest snapshot. */
const MAX_ADDED_ELEMENTS = 20_000;
/** Children or slices of one element. They are searched one by one. */
const MAX_SIBLINGS = 1000;
/** The tree is walked by recursion. */
const MAX_DEPTH = 64;

/** Puts new branches among an element's children or slices. */
export function graft(siblings: Branch[], added: Branch[], context: Context, at = siblings.length): void {
  context.added += sizeOf(added);
  if (context.added > MAX_ADDED_ELEMENTS) {
    throw new DefinitionError(`the profile adds more than ${MAX_ADDED_ELEMENTS} elements to its base`);
  }
  if (siblings.length + added.length > MAX_SIBLINGS) {
    throw new DefinitionError(`an element can have at most ${MAX_SIBLINGS} children or slices`);
  }
  siblings.splice(at, 0, ...added);
}

export function checkDepth(steps: readonly string[]): void {
  if (steps.length > MAX_DEPTH) throw new DefinitionError(`a path can have at most ${MAX_DEPTH} steps`);
}

function sizeOf(branches: Branch[]): number {
  return branches.reduce((size, { children, slices }) => size + 1 + sizeOf(children) + sizeOf(slices), 0);
}
