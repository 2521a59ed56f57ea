import type { Access, Item } from './access.js';
import { counted, formatNumber } from './format.js';

const ANONYMOUS = 'urn:careledger:anonymous';

/** For each interaction, and each action of an event that states none: what was done, and what was tried. */
const VERBS = new Map<string | undefined, [done: string, tried: string]>([
  ['read', ['Opened', 'open']],
  ['vread', ['Opened a version of', 'open a version of']],
  ['search', ['Searched', 'search']],
  ['history', ['Opened the history of', 'open the history of']],
  ['create', ['Added', 'add']],
  ['update', ['Saved', 'save']],
  ['patch', ['Changed', 'change']],
  ['delete', ['Deleted', 'delete']],
  ['batch', ['Sent a batch', 'send a batch']],
  ['transaction', ['Sent a transaction', 'send a transaction']],
  ['transmit', ['Sent a notification', 'send a notification']],
  ['R', ['Opened', 'open']],
  ['C', ['Added', 'add']],
  ['U', ['Saved', 'save']],
  ['D', ['Deleted', 'delete']],
]);

/** What a care network calls them. Other types keep their FHIR names. */
const NOUNS = new Map([
  ['Patient', 'patient record'],
  ['Practitioner', 'practitioner record'],
  ['RelatedPerson', 'carer record'],
  ['CareTeam', 'care team'],
  ['Organization', 'organization'],
  ['CommunicationRequest', 'thread'],
  ['Communication', 'message'],
  ['Task', 'task'],
  ['Observation', 'observation'],
  ['Subscription', 'subscription'],
  ['AuditEvent', 'audit event'],
]);

const ROLES = new Map([
  ['practitioner', 'Practitioner'],
  ['related-person', 'Carer'],
  ['patient', 'Patient'],
  ['system', 'System'],
  ['auditor', 'Auditor'],
  ['admin', 'Administrator'],
  ['server', 'This server'],
  ['RelatedPerson', 'Carer'],
]);

export const OUTCOME_LABELS = {
  allowed: 'Allowed',
  refused: 'Refused',
  failed: 'Server fault',
  unstated: 'Not stated',
};

export const HOUSEKEEPING = 'auditors consulting the trail, and of the server keeping track of unread messages';

/** Such as "Opened a thread". It has no ids and no search terms, so it tells nothing of another patient. */
export function describeAccess(access: Access): string {
  const { interaction, action, outcome, query, items, erasure } = access;
  if (erasure) return 'Erased a patient’s record';
  const operation = interaction === 'operation' ? /(?:^|\/)(\$[\w-]+)(?:\?|$)/.exec(query ?? '')?.[1] : undefined;
  const [done, tried] = VERBS.get(interaction) ?? VERBS.get(action) ?? ['Ran', 'run'];
  const verb = outcome === 'refused' || outcome === 'failed' ? `Tried to ${tried}` : done;
  if (done === 'Ran') return `${verb} ${operation ?? 'a request'}`;
  if (['batch', 'transaction', 'transmit'].includes(interaction ?? '')) return verb;
  if (interaction !== 'search') return `${verb} ${describeItems(items)}`;
  const type = /^[A-Z][A-Za-z]+(?=\/_search|\?|$)/.exec(query ?? '')?.[0];
  return `${verb} ${type === undefined ? 'records' : `${nounFor(type)}s`}`;
}

export function describeResults({ interaction, outcome, items, erasure }: Access): string | undefined {
  if (erasure) return describeErasure(erasure.counts);
  if (interaction !== 'search' || outcome !== 'allowed') return undefined;
  return items.length === 0 ? 'Nothing returned' : `${formatNumber(items.length)} returned`;
}

/** The server answers 404 for what a caller may not see, so the trail's own words would mislead. */
export function describeReason({ reason, erasure }: Access): string | undefined {
  if (erasure) return undefined;
  return reason === '404: not-found' ? 'Not theirs to see, or not there (404)' : reason;
}

/** A token's role, or else the type of the caller's record. */
export function describeRole(role: string): string {
  return ROLES.get(role) ?? role;
}

export function describeSystem(identifier: string): string {
  return identifier === ANONYMOUS || identifier === '' ? 'Unknown caller' : identifier;
}

function describeErasure(counts: Map<string, number>): string {
  const of = (name: string, noun: string) => counted(counts.get(name) ?? 0, noun);
  const removed = `${of('resources', 'record')}, ${of('versions', 'version')} and ${of('eventsRemoved', 'event')}`;
  return `${removed} removed; ${of('eventsRewritten', 'event')} edited`;
}

function describeItems(items: Item[]): string {
  const types = new Set(items.map(({ type }) => type));
  const [type] = types;
  if (type === undefined || types.size > 1) return 'records';
  const noun = nounFor(type);
  return items.length > 1 ? `${noun}s` : `${/^[aeiou]/i.test(noun) ? 'an' : 'a'} ${noun}`;
}

function nounFor(type: string): string {
  return NOUNS.get(type) ?? `${type} record`;
}
