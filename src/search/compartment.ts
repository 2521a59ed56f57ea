import type { ResourceKey } from '../fhir/reference.js';
import { textsOf } from './links.js';
import type { SearchParameters } from './parameters.js';
import { anyOf, NOTHING, refersTo, withId, type Filter, type Indexed } from './query.js';

const DEFINITIONS = 'http://hl7.org/fhir/CompartmentDefinition/';
const PATIENT = 'Patient/';

/** The parameters that put each type in the compartment of an owner of this type. Undefined when there is none such. */
export function compartmentOf(ownerType: string, { definitions }: SearchParameters) {
  const id = ownerType.charAt(0).toLowerCase() + ownerType.slice(1);
  const definition = definitions.find('CompartmentDefinition', DEFINITIONS + id);
  return definition?.code === ownerType ? definition.resource : undefined;
}

/** https://hl7.org/fhir/R4/compartmentdefinition.html. `NOTHING` for a type that is never in it. */
export function inCompartment(owner: ResourceKey, type: string, parameters: SearchParameters): Filter {
  const names = linksTo(owner.type, type, parameters).filter((name) => parameters.of(type).has(name));
  return anyOf([type === owner.type ? withId([owner.id]) : NOTHING, ...names.map((name) => refersTo(name, [owner]))]);
}

/** What `$everything` covers: the patient's compartment, and the Tasks for them, which R4 leaves out of it. */
export function inRecord(patientId: string, type: string, parameters: SearchParameters): Filter {
  const patient = { type: 'Patient', id: patientId };
  return type === 'Task' ? refersTo('patient', [patient]) : inCompartment(patient, type, parameters);
}

/** The ids of the patients that a resource concerns. */
export function patientsOf({ type, id, index }: Indexed, parameters: SearchParameters): string[] {
  if (type === 'Patient') return [id];
  const patients = new Set<string>();
  for (const name of patientLinksOf(type, parameters)) {
    for (const text of textsOf(index, name)) if (text.startsWith(PATIENT)) patients.add(text.slice(PATIENT.length));
  }
  return [...patients];
}

const patientLinks = new WeakMap<SearchParameters, Map<string, Set<string>>>();

/** The parameters by which a type names its patients. Every write and every event asks for them. */
export function patientLinksOf(type: string, parameters: SearchParameters): ReadonlySet<string> {
  const known = patientLinks.get(parameters)?.get(type);
  if (known) return known;
  const names = new Set(['patient', ...linksTo('Patient', type, parameters)]);
  patientLinks.set(parameters, new Map(patientLinks.get(parameters)).set(type, names));
  return names;
}

function linksTo(ownerType: string, type: string, parameters: SearchParameters): string[] {
  return compartmentOf(ownerType, parameters)?.find(({ code }) => code === type)?.param ?? [];
}
