import { parseReference } from '../fhir/reference.js';
import { dayFrom, latest, startOf, type Span } from './period.js';

export type Pair = [name: string, value: string];

/** What the auditor asks, by the names that it has in the address. See docs/console.md. */
export type Filters = Partial<Record<(typeof NAMES)[number], string>>;

const NAMES = ['patient', 'who', 'period', 'from', 'to', 'action', 'outcome', 'housekeeping', 'search'] as const;

interface Choice {
  label: string;
  criterion: Pair;
}

export const DEFAULT_PERIOD = '30d';

export const PERIODS = new Map<string, { label: string; span?: (now: Date) => Span }>([
  ['24h', { label: 'Last 24 hours', span: (now) => latest(24, 'hour', now) }],
  ['7d', { label: 'Last 7 days', span: (now) => latest(7, 'day', now) }],
  ['30d', { label: 'Last 30 days', span: (now) => latest(30, 'day', now) }],
  ['12m', { label: 'Last 12 months', span: (now) => latest(12, 'month', now) }],
  ['all', { label: 'All time' }],
  ['dates', { label: 'Between dates' }],
]);

export const ACTIONS = new Map<string, Choice>([
  ['R', { label: 'Read or search', criterion: ['action', 'R'] }],
  ['C', { label: 'Create', criterion: ['action', 'C'] }],
  ['U', { label: 'Update', criterion: ['action', 'U'] }],
  ['D', { label: 'Erase or delete', criterion: ['action', 'D'] }],
  ['E', { label: 'Operation', criterion: ['action', 'E'] }],
]);

export const OUTCOMES = new Map<string, Choice>([
  ['allowed', { label: 'Allowed', criterion: ['outcome', '0'] }],
  ['refused', { label: 'Refused', criterion: ['outcome', '4'] }],
  ['failed', { label: 'Server fault', criterion: ['outcome', '8,12'] }],
  ['emergency', { label: 'Broken glass', criterion: ['purpose', 'BTG'] }],
]);

export function filtersIn(parameters: URLSearchParams): Filters {
  const filters: Filters = {};
  for (const name of NAMES) filters[name] = parameters.get(name) || undefined;
  return filters;
}

/** The filters as a search on AuditEvent. One that makes no sense is an error: leaving it out would mislead. */
export function criteriaOf(filters: Filters, now: Date): Pair[] {
  const { patient, who, action, outcome, housekeeping, search } = filters;
  const criteria: Pair[] = [];
  const span = spanOf(filters, now);
  if (span) criteria.push(['date', `ge${span.start.toISOString()}`], ['date', `lt${span.end.toISOString()}`]);
  if (patient) criteria.push(['patient', `Patient/${escaped(patient)}`]);
  if (who) criteria.push([isLocalReference(who) ? 'agent' : 'agent:identifier', escaped(who)]);
  if (action) criteria.push(known(ACTIONS, 'action', action).criterion);
  if (outcome) criteria.push(known(OUTCOMES, 'outcome', outcome).criterion);
  if (!housekeeping) criteria.push(['housekeeping:not', 'true']);
  return [...criteria, ...new URLSearchParams(search)];
}

/** Undefined for all time. */
export function spanOf({ period = DEFAULT_PERIOD, from = '', to = '' }: Filters, now: Date): Span | undefined {
  if (period !== 'dates') return known(PERIODS, 'period', period).span?.(now);
  const [first, last] = [dayFrom(from), dayFrom(to)];
  if (!first || !last || last < first) throw new Error('Choose two dates, of which the second is not the earlier.');
  return { start: first, end: startOf('day', last, 1) };
}

export function isLocalReference(text: string): boolean {
  const target = parseReference(text);
  return target !== undefined && target.base === undefined;
}

/** https://hl7.org/fhir/R4/search.html#escaping */
export function escaped(text: string): string {
  return text.replace(/[\\,|$]/g, '\\$&');
}

function known<T>(choices: Map<string, T>, name: string, value: string): T {
  const choice = choices.get(value);
  if (choice) return choice;
  throw new Error(`The address has ${name} “${value}”, which is not one of ${[...choices.keys()].join(', ')}.`);
}
