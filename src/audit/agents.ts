import type { Identity } from '../access/caller.js';
import type { JsonObject } from '../fhir/json/value.js';

const DICOM = 'http://dicom.nema.org/resources/ontology/DCM';
const PERSON = { coding: [{ system: DICOM, code: '110153', display: 'Source Role ID' }] };
const APPLICATION = { coding: [{ system: DICOM, code: '110150', display: 'Application' }] };
const DESTINATION = { coding: [{ system: DICOM, code: '110152', display: 'Destination Role ID' }] };
const IP_ADDRESS = '2';

/** careledger's own names, not official ones. */
const ROLE_SYSTEM = 'urn:careledger:role';
const ASSURANCE = 'urn:careledger:assurance:';
const ANONYMOUS = 'urn:careledger:anonymous';

/** Who made a request: the person first, if there is one, under each of their own resources; then the system. */
export function agentsOf(identity: Identity | undefined, address: string | undefined): JsonObject[] {
  const people = (identity?.own ?? []).map((reference) => ({
    type: PERSON,
    who: { reference, type: reference.slice(0, reference.indexOf('/')) },
  }));
  const system = {
    type: APPLICATION,
    who: { type: 'Device', identifier: { system: 'urn:ietf:rfc:3986', value: identity?.client ?? ANONYMOUS } },
  };
  return [...people, system].map(({ type, who }, at) =>
    at === 0
      ? { type, who, ...(identity && credentialsOf(identity)), requestor: true, network: networkOf(address) }
      : { type, who, requestor: false },
  );
}

/** Whom a notification went to. */
export function recipientsOf(identity: Identity): JsonObject[] {
  return agentsOf(identity, undefined).map(({ who }) => ({ type: DESTINATION, who, requestor: false }));
}

function credentialsOf({ role, name, assuranceLevel }: Identity): JsonObject {
  return {
    role: [{ coding: [{ system: ROLE_SYSTEM, code: role }] }],
    name,
    policy: assuranceLevel === undefined ? undefined : [ASSURANCE + encodeURIComponent(assuranceLevel)],
  };
}

function networkOf(address: string | undefined): JsonObject | undefined {
  return address === undefined ? undefined : { address, type: IP_ADDRESS };
}
