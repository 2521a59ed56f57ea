import { asObject, asString, objectsIn, type Json, type JsonObject } from '../fhir/json/value.js';
import { parseReference, referenceTo } from '../fhir/reference.js';

/** Marks the events that the server made itself. No client may use it. */
export const SERVER_TAG = { system: 'urn:careledger:origin', code: 'server' };

const PATIENT_ROLE = '1';

/** A record that an event names. A refused request may name only a type, or no version. */
export interface Item {
  type: string;
  id?: string;
  version?: string;
}

/** An AuditEvent, as an auditor thinks of it. */
export interface Access {
  id: string;
  recorded: string;
  /** A reference to a person, or the identifier of a system. */
  who: string;
  /** The name that the token gave. */
  name?: string;
  role?: string;
  client?: string;
  address?: string;
  action?: string;
  interaction?: string;
  outcome: 'allowed' | 'refused' | 'failed' | 'unstated';
  reason?: string;
  /** The reason given for breaking the glass. */
  emergency?: string;
  /** On the record of an erasure: why, and how much went. */
  erasure?: { reason?: string; counts: Map<string, number> };
  /** References. */
  patients: string[];
  items: Item[];
  query?: string;
  traceId?: string;
  /** A client posted it, as with a read receipt, so it is that client's word and not the server's. */
  isPosted: boolean;
  event: JsonObject;
}

const OUTCOMES = new Map<Json | undefined, Access['outcome']>([
  ['0', 'allowed'],
  ['4', 'refused'],
  ['8', 'failed'],
  ['12', 'failed'],
]);

export function accessOf(event: JsonObject): Access {
  const trace = objectsIn(event.extension).find(({ url }) => asString(url)?.endsWith('/ozo-trace-id'));
  const glass = objectsIn(event.purposeOfEvent).find(({ coding }) => hasCode(coding, 'BTG'));
  const isPosted = !objectsIn(asObject(event.meta)?.tag).some(({ system }) => system === SERVER_TAG.system);
  return {
    id: asString(event.id) ?? '',
    recorded: asString(event.recorded) ?? '',
    ...callerIn(objectsIn(event.agent)),
    action: asString(event.action),
    interaction: hasCode(event.type, 'transmit') ? 'transmit' : firstCode(event.subtype),
    outcome: OUTCOMES.get(event.outcome) ?? 'unstated',
    reason: asString(event.outcomeDesc),
    emergency: glass && (asString(glass.text) ?? 'No reason given'),
    erasure: hasCode(event.type, 'destroy') && !isPosted ? erasureIn(event) : undefined,
    ...subjectIn(objectsIn(event.entity)),
    traceId: asString(trace?.valueString),
    isPosted,
    event,
  };
}

export function referenceOf({ type, id, version }: Item): string {
  if (id === undefined) return type;
  return referenceTo({ type, id }) + (version === undefined ? '' : `/_history/${version}`);
}

function callerIn(agents: JsonObject[]) {
  const requestor = agents.find((agent) => agent.requestor === true) ?? agents[0] ?? {};
  const identifierOf = ({ who }: JsonObject) => asString(asObject(asObject(who)?.identifier)?.value);
  return {
    who: asString(asObject(requestor.who)?.reference) ?? identifierOf(requestor) ?? '',
    name: asString(requestor.name) ?? asString(asObject(requestor.who)?.display),
    role: firstCode(objectsIn(requestor.role)[0]?.coding),
    client: agents.map(identifierOf).find((identifier) => identifier !== undefined),
    address: asString(asObject(requestor.network)?.address),
  };
}

function erasureIn({ purposeOfEvent, entity }: JsonObject): Access['erasure'] {
  const details = objectsIn(objectsIn(entity)[0]?.detail);
  const counts = new Map(details.map(({ type, valueString }) => [asString(type) ?? '', Number(valueString)]));
  return { reason: asString(objectsIn(purposeOfEvent)[0]?.text), counts };
}

function subjectIn(entities: JsonObject[]) {
  const patients = entities.map(itemOf).flatMap((item) => (item?.type === 'Patient' ? (item.id ?? []) : []));
  const query = entities.map((entity) => asString(entity.query)).find((text) => text !== undefined);
  return {
    patients: [...new Set(patients)].map((id) => referenceTo({ type: 'Patient', id })),
    items: entities.flatMap((entity) => (hasCode(entity.role, PATIENT_ROLE) ? [] : (itemOf(entity) ?? []))),
    query: query === undefined ? undefined : decoded(query),
  };
}

function itemOf({ what, type, query }: JsonObject): Item | undefined {
  const target = parseReference(asString(asObject(what)?.reference) ?? '');
  // What another server holds is not ours of the same id.
  if (target) return target.base === undefined ? target : { type: target.type };
  const code = firstCode(type);
  return query === undefined && code !== undefined && /^[A-Z]/.test(code) ? { type: code } : undefined;
}

/** A posted event may hold anything here, which is then shown as it is. */
function decoded(base64: string): string {
  try {
    return new TextDecoder().decode(Uint8Array.from(atob(base64), (byte) => byte.charCodeAt(0)));
  } catch {
    return base64;
  }
}

function firstCode(codings: Json | undefined): string | undefined {
  return asString(objectsIn(codings)[0]?.code);
}

function hasCode(codings: Json | undefined, wanted: string): boolean {
  return objectsIn(codings).some(({ code }) => code === wanted);
}
