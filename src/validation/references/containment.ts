import type { Node } from '../../fhir/fhirpath/node.js';

function isResourceNode({ property }: Node): boolean {
  return property === undefined || property.type === 'Resource';
}

export function isContained({ property }: Node): boolean {
  return property?.name === 'contained';
}

/** The node itself, if it is a resource. */
export function enclosingResource(node: Node): Node {
  return node.parent && !isResourceNode(node) ? enclosingResource(node.parent) : node;
}

/** The resource whose `contained` a `#id` at this node looks in. */
export function rootResourceOf(node: Node): Node {
  const resource = enclosingResource(node);
  return resource.parent && isContained(resource) ? rootResourceOf(resource.parent) : resource;
}

export function outermost(node: Node): Node {
  return node.parent ? outermost(node.parent) : node;
}
