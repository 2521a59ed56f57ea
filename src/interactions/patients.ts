import { objectsIn } from '../fhir/json/value.js';
import type { Context } from './context.js';
import type { Change } from './result.js';
import type { Targets } from './targets.js';

/** The elements by which a resource belongs to another, as a message does to its thread. */
const BELONGS_TO = ['partOf', 'basedOn', 'securityContext'];

/** For a resource that names no patient itself: the patients of what it belongs to, or the one who owns it. */
export async function patientsBehind(
  { caller }: Context,
  { resource, previous }: Change,
  targets: Targets,
): Promise<string[]> {
  if (resource.resourceType === 'Subscription') {
    return previous?.patients ?? caller.identity.own.flatMap((own) => /^Patient\/(.+)/.exec(own)?.[1] ?? []);
  }
  const references = BELONGS_TO.flatMap((element) => objectsIn(resource[element]))
    .map(({ reference }) => reference)
    .filter((reference) => typeof reference === 'string');
  const patients = await Promise.all(references.map((reference) => targets.patientsOf(reference)));
  return [...new Set(patients.flat())];
}
