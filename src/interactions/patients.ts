import { objectsIn, type Resource } from '../fhir/json/value.js';
import type { Targets } from './targets.js';

/** The elements by which a resource belongs to another, as a message does to its thread. */
const BELONGS_TO = ['partOf', 'basedOn', 'securityContext'];

/** For a resource that names no patient itself: the patients of what it belongs to. */
export async function patientsBehind(resource: Resource, targets: Targets): Promise<string[]> {
  const references = BELONGS_TO.flatMap((element) => objectsIn(resource[element]))
    .map(({ reference }) => reference)
    .filter((reference) => typeof reference === 'string');
  const patients = await Promise.all(references.map((reference) => targets.patientsOf(reference)));
  return [...new Set(patients.flat())];
}
