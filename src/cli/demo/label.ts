import { asObject, objectsIn, type JsonObject, type Resource } from '../../fhir/json/value.js';

/** HL7's security label for data that is made up: https://hl7.org/fhir/R4/security-labels.html#core */
const TEST_DATA = { system: 'http://terminology.hl7.org/CodeSystem/v3-ActReason', code: 'HTEST' };

export function labelled(resource: Resource): Resource {
  return { ...resource, meta: { ...asObject(resource.meta), security: [TEST_DATA] } };
}

export function isLabelled({ meta }: JsonObject): boolean {
  return objectsIn(asObject(meta)?.security).some(
    ({ system, code }) => system === TEST_DATA.system && code === TEST_DATA.code,
  );
}
