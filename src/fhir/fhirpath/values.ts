import { FhirPathError } from './error.js';
import { computed, type Node } from './node.js';

const TRUE = [computed(true, 'System.Boolean')];
const FALSE = [computed(false, 'System.Boolean')];

export function fromBoolean(value: boolean | undefined): Node[] {
  if (value === undefined) return [];
  return value ? TRUE : FALSE;
}

export function fromString(value: string | undefined): Node[] {
  return value === undefined ? [] : [computed(value, 'System.String')];
}

export function fromInteger(value: number | undefined): Node[] {
  return value === undefined ? [] : [computed(value, 'System.Integer')];
}

/** https://hl7.org/fhirpath/N1/#singleton-evaluation-of-collections */
export function single(nodes: Node[]): Node | undefined {
  if (nodes.length > 1) throw new FhirPathError(`expected a single value, found ${nodes.length}`);
  return nodes[0];
}

/** Any single value but `false` counts as true. */
export function singleBoolean(nodes: Node[]): boolean | undefined {
  const value = single(nodes)?.value;
  return value === undefined ? undefined : value !== false;
}

export function singleString(nodes: Node[]): string | undefined {
  const node = single(nodes);
  if (node?.value === undefined) return undefined;
  if (typeof node.value === 'string') return node.value;
  throw new FhirPathError(`expected a string, found a value of type ${node.type}`);
}

export function singleInteger(nodes: Node[]): number | undefined {
  const node = single(nodes);
  if (node?.value === undefined) return undefined;
  if (typeof node.value === 'number' && Number.isInteger(node.value)) return node.value;
  throw new FhirPathError(`expected an integer, found a value of type ${node.type}`);
}
