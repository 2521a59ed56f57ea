import { isObject, type Json } from '../json/value.js';
import type { Node } from './node.js';
import { spanOf, temporalKind } from './temporal.js';

/** A text that is the same for equal items, so that sets are hashed and not compared pair by pair. */
export function keyOf(node: Node): string {
  const { value, extras } = node;
  if (value === undefined) return `_${canonical(extras)}`;
  if (typeof value !== 'string') return canonical(value);
  const span = spanOf(node);
  return span ? `${temporalKind(node) ?? ''} ${span.start} ${span.end}` : `'${value}`;
}

function canonical(value: Json | undefined): string {
  if (Array.isArray(value)) return `[${value.map(canonical).join()}]`;
  if (!isObject(value)) return JSON.stringify(value ?? null);
  const names = Object.keys(value).sort();
  return `{${names.map((name) => JSON.stringify(name) + canonical(value[name])).join()}}`;
}

/** A filter that lets each item through once. */
export function firstSight(): (node: Node) => boolean {
  const seen = new Set<string>();
  return (node) => seen.size < seen.add(keyOf(node)).size;
}

export function distinct(nodes: Node[]): Node[] {
  return nodes.length < 2 ? nodes : nodes.filter(firstSight());
}

export function union(a: Node[], b: Node[]): Node[] {
  if (a.length === 0) return distinct(b);
  return distinct(b.length === 0 ? a : a.concat(b));
}

/** Kept for as long as the collection, which a loop may ask about once for each of its items. */
const keysOfCollections = new WeakMap<Node[], ReadonlySet<string>>();

export function includes(nodes: Node[], node: Node): boolean {
  let keys = keysOfCollections.get(nodes);
  if (!keys) keysOfCollections.set(nodes, (keys = new Set(nodes.map(keyOf))));
  return keys.has(keyOf(node));
}
