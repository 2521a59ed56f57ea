import { setNumber } from '../../fhir/json/digits.js';
import type { JsonObject, Resource } from '../../fhir/json/value.js';
import { CARERS, PATIENTS, PRACTITIONERS, TEAMS, type Carer, type Patient, type Person } from './cast.js';

const NUMBERS = 'urn:careledger:demo:number';
const ORGANIZATION = 'Organization/de-linde';

const EVERYONE: Person[] = [...PATIENTS, ...PRACTITIONERS, ...CARERS];

/** The care network as it starts, each resource after those that it refers to. */
export function network(): Resource[] {
  return [
    { resourceType: 'Organization', id: 'de-linde', name: 'De Linde (demo)' },
    ...PRACTITIONERS.map((practitioner) => person('Practitioner', practitioner)),
    ...PATIENTS.map(patient),
    ...CARERS.map(carer),
    ...TEAMS.map(({ id, name }) => team(id, name, staffOf(id))),
    ...PATIENTS.map(careTeam),
  ];
}

export function staffOf(teamId: string): string[] {
  const staff = PRACTITIONERS.filter((practitioner) => 'team' in practitioner && practitioner.team === teamId);
  return staff.map(({ id }) => `Practitioner/${id}`);
}

export function carersOf({ id }: Patient): string[] {
  return CARERS.filter((each) => each.patient === id).map((each) => `RelatedPerson/${each.id}`);
}

export function patient(who: Patient): Resource {
  const telecom = [{ system: 'email', value: `${who.id}@example.org` }];
  return { ...person('Patient', who), telecom, gender: who.gender, birthDate: who.birthDate };
}

export function team(id: string, name: string, members: string[]): Resource {
  const managingOrganization = [to(ORGANIZATION)];
  return { resourceType: 'CareTeam', id, status: 'active', name, ...participants(members), managingOrganization };
}

export function thread({ id }: Patient, requester: string, text: string): Resource {
  return {
    resourceType: 'CommunicationRequest',
    status: 'active',
    subject: to(`Patient/${id}`),
    payload: [{ contentString: text }],
    requester: to(requester),
    recipient: [to(`CareTeam/${id}`)],
  };
}

export function message(threadReference: string, sender: string, text: string): Resource {
  return {
    resourceType: 'Communication',
    partOf: [to(threadReference)],
    status: 'completed',
    sender: to(sender),
    payload: [{ contentString: text }],
  };
}

export function weight({ id }: Patient, status: string, kilograms: string): Resource {
  const valueQuantity = { value: 0, unit: 'kg', system: 'http://unitsofmeasure.org', code: 'kg' };
  setNumber(valueQuantity, 'value', kilograms);
  const code = { text: 'Weight at home' };
  return { resourceType: 'Observation', id: `${id}-weight`, status, code, subject: to(`Patient/${id}`), valueQuantity };
}

function carer(who: Carer): Resource {
  const coding = [{ system: 'http://terminology.hl7.org/CodeSystem/v3-RoleCode', code: who.relationship }];
  return { ...person('RelatedPerson', who), patient: to(`Patient/${who.patient}`), relationship: [{ coding }] };
}

function careTeam(who: Patient): Resource {
  return {
    resourceType: 'CareTeam',
    id: who.id,
    status: 'active',
    name: `Around ${who.given} ${who.family}`,
    subject: to(`Patient/${who.id}`),
    ...participants([`CareTeam/${who.team}`, ...carersOf(who)]),
  };
}

function person(resourceType: string, { id, given, family }: Person): Resource {
  const identifier = [{ system: NUMBERS, value: String(1001 + EVERYONE.findIndex((each) => each.id === id)) }];
  return { resourceType, id, identifier, active: true, name: [{ family, given: [given] }] };
}

function participants(members: string[]): JsonObject {
  return { participant: members.map((member) => ({ member: to(member) })) };
}

/** The OZO profiles want the type beside a reference. */
function to(reference: string): JsonObject {
  return { reference, type: reference.slice(0, reference.indexOf('/')) };
}
