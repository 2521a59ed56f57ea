import type { Identity } from '../access/caller.js';
import { newId } from '../fhir/id.js';
import type { Resource } from '../fhir/json/value.js';
import { agentsOf, recipientsOf } from './agents.js';
import { entitiesOf, type Subject } from './entities.js';
import { observerOf, SERVER_TAG } from './origin.js';
import type { Trace } from './trace.js';

const PROFILE = 'http://ozoverbindzorg.nl/fhir/StructureDefinition/OZOAuditEvent';
const EXTENSIONS = 'http://headease.gitlab.io/ozo-refererence-impl/ozo-implementation-guide/StructureDefinition';
const REST = { system: 'http://terminology.hl7.org/CodeSystem/audit-event-type', code: 'rest' };
const TRANSMIT = { system: 'http://terminology.hl7.org/CodeSystem/iso-21089-lifecycle', code: 'transmit' };
const APPLICATION_SERVER = { system: 'http://terminology.hl7.org/CodeSystem/security-source-type', code: '4' };
const BREAK_THE_GLASS = { system: 'http://terminology.hl7.org/CodeSystem/v3-ActReason', code: 'BTG' };

/** The audit action of each interaction in https://hl7.org/fhir/R4/valueset-restful-interaction.html */
const ACTIONS = {
  create: 'C',
  read: 'R',
  vread: 'R',
  search: 'R',
  history: 'R',
  update: 'U',
  patch: 'U',
  delete: 'D',
  batch: 'E',
  transaction: 'E',
  operation: 'E',
};

export type Interaction = keyof typeof ACTIONS;

/** Where a request came from. There is no identity when its token was not accepted. */
export interface Origin {
  trace: Trace;
  address?: string;
  identity?: Identity;
}

/** What a request did, or tried. */
export interface Access extends Subject {
  /** Absent when the request names none that exists. */
  interaction?: Interaction;
  status: number;
  /** Who did it, when that was not the caller of the request: the server, following a guide's rule. */
  by?: Identity;
  /** For a notification, whom it went to. */
  recipient?: Identity;
  /** Why it failed. Never a token, nor a value from a resource. */
  reason?: string;
}

/** The elements of an event that its circumstances alone decide. */
export const CIRCUMSTANTIAL = /^(meta\.(profile|tag)|type|subtype|action|outcome|purposeOfEvent|agent|source)(\.|$)/;

/** Who did what kind of thing, and how it ended. A caller's requests come in only a few of these. */
export function circumstancesOf(origin: Origin, { interaction, status, by, recipient }: Access) {
  const { identity, address } = by ? { identity: by, address: undefined } : origin;
  return { identity, address, interaction, outcome: outcomeOf(status), recipient };
}

/** An AuditEvent as the OZO guide (NEN 7510) describes it. */
export function buildEvent(origin: Origin, access: Access, baseUrl: string, time: number) {
  const { identity, address, interaction, outcome, recipient } = circumstancesOf(origin, access);
  const { status, reason } = access;
  const { trace } = origin;
  const recorded = new Date(time).toISOString();
  const entities = entitiesOf(access);
  // The profile allows no Patient as an agent. Patients are recorded all the same, without the claim.
  const conforms = !(recipient ?? identity)?.own.some((reference) => reference.startsWith('Patient/'));
  return {
    resourceType: 'AuditEvent',
    id: newId(),
    meta: { versionId: '1', lastUpdated: recorded, profile: conforms ? [PROFILE] : undefined, tag: [SERVER_TAG] },
    extension: [
      { url: `${EXTENSIONS}/ozo-trace-id`, valueString: trace.traceId },
      { url: `${EXTENSIONS}/ozo-span-id`, valueString: trace.spanId },
    ],
    type: recipient ? TRANSMIT : REST,
    subtype: interaction && [{ system: 'http://hl7.org/fhir/restful-interaction', code: interaction }],
    action: interaction ? ACTIONS[interaction] : 'E',
    recorded,
    outcome,
    outcomeDesc: reason === undefined ? undefined : `${status}: ${reason}`,
    purposeOfEvent: purposeOf(identity?.emergency),
    agent: [...agentsOf(identity, address), ...(recipient ? recipientsOf(recipient) : [])],
    source: { observer: observerOf(baseUrl), type: [APPLICATION_SERVER] },
    entity: entities.length > 0 ? entities : undefined,
  } satisfies Resource;
}

function outcomeOf(status: number): string {
  if (status >= 500) return '8';
  return status >= 400 ? '4' : '0';
}

function purposeOf(emergency: string | undefined) {
  return emergency === undefined ? undefined : [{ coding: [BREAK_THE_GLASS], text: emergency }];
}
