import type { DefinitionType } from '../../definitions/definition.js';
import { nodeOf, type Node } from '../../fhir/fhirpath/node.js';
import { isResource } from '../../fhir/json/value.js';
import type { Scope } from '../scope.js';
import { outermost } from './containment.js';

/** Whether a part of a definition came with the instance, and so from whoever sent that, rather than being loaded. */
export function cameWithInstance(node: Node, scope: Scope): boolean {
  return outermost(node) === outermost(scope.resource);
}

/** The definition that a canonical names: one that is contained or bundled, or else one that is loaded. */
export function definitionAt(canonical: Node | undefined, type: DefinitionType, scope: Scope): Node | undefined {
  if (typeof canonical?.value !== 'string') return undefined;
  const near = scope.resolver.inInstance(canonical.value, canonical).find((node) => node.type === type);
  const loaded: unknown = near ? undefined : scope.definitions.find(type, canonical.value);
  return isResource(loaded) ? nodeOf(loaded) : near;
}
