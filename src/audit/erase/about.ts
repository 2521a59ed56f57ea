import { asString, isObject, objectsIn, type JsonObject } from '../../fhir/json/value.js';
import type { Version } from '../../store/store.js';
import type { Plan } from './plan.js';
import { watchesOnlyThePatient } from './subscription.js';

/** The elements that say whose record a resource is part of. */
const SUBJECT = ['subject', 'patient', 'for', 'beneficiary'];

/** Those by which it belongs to another, as a message does to its thread. */
const BELONGS_TO = ['partOf', 'basedOn', 'securityContext', 'encounter', 'target', 'focus', 'inResponseTo'];

/** Whether a version is the patient's, rather than someone else's that mentions them. See docs/erasure.md. */
export function isAbout(plan: Plan, { type, patients }: Version, resource: JsonObject): boolean {
  const { patient } = plan.order;
  if (type === 'Patient') return false;
  if (type === 'Bundle') return holdsOnlyThePatient(plan, resource);
  if (type === 'Subscription' && watchesOnlyThePatient(plan, resource)) return true;

  const subjects = referencesAt(resource, SUBJECT);
  const isOtherPatient = (subject: JsonObject) =>
    plan.localTarget(asString(subject.reference))?.type === 'Patient' && !plan.isTargetOf(subject);
  if (subjects.some(isOtherPatient)) return false;
  if (subjects.some((subject) => plan.isTargetOf(subject))) return true;
  if (patients.length > 0 && patients.every((id) => id === patient)) return true;

  const parents = BELONGS_TO.map((element) => referencesAt(resource, [element])).find((found) => found.length > 0);
  return parents?.every((parent) => plan.isTargetOf(parent)) ?? false;
}

function referencesAt(resource: JsonObject, elements: readonly string[]): JsonObject[] {
  const found = elements.flatMap((element) => objectsIn(resource[element]));
  return found.filter(({ reference, identifier }) => reference !== undefined || identifier !== undefined);
}

/** A stored document or message, whose entries no search sees. */
function holdsOnlyThePatient(plan: Plan, bundle: JsonObject): boolean {
  const resources = objectsIn(bundle.entry)
    .map(({ resource }) => resource)
    .filter(isObject);
  const verdicts = resources.flatMap((resource) => {
    if (resource.resourceType === 'Patient') {
      return resource.id === plan.order.patient || objectsIn(resource.identifier).some((each) => plan.isPatients(each));
    }
    const subjects = referencesAt(resource, SUBJECT);
    const here = subjects.filter(({ reference }) => plan.localTarget(asString(reference))?.type === 'Patient');
    return here.map((subject) => plan.isTargetOf(subject));
  });
  return verdicts.length > 0 && verdicts.every(Boolean);
}
