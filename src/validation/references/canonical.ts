import type { DefinitionType } from '../../definitions/definition.js';
import { nodeOf, type Node } from '../../fhir/fhirpath/node.js';
import { isResource } from '../../fhir/json/value.js';
import type { Scope } from '../scope.js';

/** The definition that a canonical names: one that is contained or bundled, or else one that is loaded. */
export function definitionAt(canonical: Node | undefined, type: DefinitionType, scope: Scope): Node | undefined {
  if (typeof canonical?.value !== 'string') return undefined;
  const near = scope.resolver.inInstance(canonical.value, canonical).find((node) => node.type === type);
  const loaded: unknown = near ? undefined : scope.definitions.find(type, canonical.value);
  return isResource(loaded) ? nodeOf(loaded) : near;
}
