import type { JsonObject } from '../fhir/json/value.js';
import { referenceTo, versionReference, type ResourceKey } from '../fhir/reference.js';
import type { Version } from '../store/store.js';

const ROLES = 'http://terminology.hl7.org/CodeSystem/object-role';
const PATIENT = { system: ROLES, code: '1' };
const RESOURCE = { system: ROLES, code: '4' };
const QUERY = { system: ROLES, code: '24' };
const SYSTEM_OBJECT = { system: 'http://terminology.hl7.org/CodeSystem/audit-entity-type', code: '2' };

/** What a request was about. */
export interface Subject {
  /** The exact versions that it wrote or returned. */
  versions?: readonly Version[];
  /** What a refused request was aimed at. */
  attempted?: { type: string; id?: string; patients: readonly string[] };
  /** The path and parameters of a search, a history or an operation. */
  query?: string;
}

export function entitiesOf({ versions = [], attempted, query }: Subject): JsonObject[] {
  const patients = new Set([...versions, ...(attempted ? [attempted] : [])].flatMap(({ patients }) => patients));
  return [
    ...versions.map((version) => entity(version.type, RESOURCE, versionReference(version))),
    ...(attempted ? [entity(attempted.type, RESOURCE, referenceIfKnown(attempted))] : []),
    ...[...patients].map((id) => entity('Patient', PATIENT, referenceTo({ type: 'Patient', id }))),
    ...(query === undefined
      ? []
      : [{ type: SYSTEM_OBJECT, role: QUERY, query: Buffer.from(query).toString('base64') }]),
  ];
}

function entity(type: string, role: JsonObject, reference: string | undefined): JsonObject {
  return {
    what: reference === undefined ? undefined : { reference },
    type: { system: 'http://hl7.org/fhir/resource-types', code: type },
    role,
  };
}

function referenceIfKnown({ type, id }: Pick<ResourceKey, 'type'> & Partial<ResourceKey>): string | undefined {
  return id === undefined ? undefined : referenceTo({ type, id });
}
