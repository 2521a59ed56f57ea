import { CORE_STRUCTURES } from '../../definitions/canonical.js';
import { holderOf, type Node } from '../../fhir/fhirpath/node.js';
import { asString } from '../../fhir/json/value.js';
import type { Model } from '../../fhir/model.js';
import { parseReference } from '../../fhir/reference.js';

/** The resource type in a RESTful URL. Any other URL may point at anything. */
export function typeInUrl(reference: string, { resourceTypes }: Model): string | undefined {
  const type = parseReference(reference)?.type;
  return type !== undefined && resourceTypes.has(type) ? type : undefined;
}

/** `Reference.type`, unless it is the URL of a logical model. */
export function declaredType(reference: Node): string | undefined {
  const type = asString(holderOf(reference)?.type)?.replace(CORE_STRUCTURES, '');
  return type?.includes(':') ? undefined : type;
}

/** The type of a Reference's target, as far as the Reference itself tells. */
export function typeNamedBy(reference: Node, model: Model): string | undefined {
  const url = asString(holderOf(reference)?.reference) ?? '';
  // Nearly every reference is relative, and then its first step is all that needs reading.
  const first = url.slice(0, Math.max(url.indexOf('/'), 0));
  return model.resourceTypes.has(first) ? first : (typeInUrl(url, model) ?? declaredType(reference));
}
