import { dateRange } from '../fhir/date.js';
import { excerpt } from '../fhir/excerpt.js';
import { referenceTo, type ResourceKey } from '../fhir/reference.js';
import { refuse } from '../fhir/refusal.js';
import { DEFAULT_PAGE_SIZE } from '../search/limits.js';
import { pageSize } from '../search/shape.js';
import type { Pair } from '../search/parse.js';
import type { HistoryQuery } from '../store/store.js';
import type { Context } from './context.js';
import { knownCriteriaIn, Pager } from './paging.js';
import { permittedTypes } from './permit.js';
import { single, type FhirRequest } from './request.js';
import { responseOf } from './bundle/response.js';
import { notFound, type Result } from './result.js';
import { subsetIn, subsetOf } from './subset.js';

const PARAMETERS = ['_count', '_since', '_at', '_summary', '_elements'];

export function systemHistory(context: Context, _key: ResourceKey, request: FhirRequest): Promise<Result> {
  permittedTypes(context.caller, 'history', context.definitions.model.resourceTypes);
  return history(context, {}, request);
}

export function typeHistory(context: Context, { type }: ResourceKey, request: FhirRequest): Promise<Result> {
  return history(context, { type }, request);
}

export async function instanceHistory(context: Context, key: ResourceKey, request: FhirRequest): Promise<Result> {
  if (!(await context.records.current(key))) throw notFound(key);
  return history(context, key, request);
}

/** https://hl7.org/fhir/R4/http.html#history */
async function history(context: Context, scope: Partial<ResourceKey>, request: FhirRequest): Promise<Result> {
  const criteria = knownCriteriaIn(request, PARAMETERS);
  const pager = new Pager(context, request, criteria);
  const subset = subsetIn(criteria);
  const query = { ...scope, since: since(criteria), at: during(criteria) };
  const count = pageSize(single(criteria, '_count') ?? String(DEFAULT_PAGE_SIZE));
  const { versions, next, total } = await pager.fetch(count, (paging) => context.records.history(query, paging));

  const entries = versions.map((version) => ({
    fullUrl: `${context.baseUrl}/${referenceTo(version)}`,
    resource: subsetOf(version, subset, context.definitions.model),
    request: { method: version.method, url: version.method === 'POST' ? version.type : referenceTo(version) },
    response: responseOf(version.number === 1 ? 201 : 200, version),
  }));
  const body = {
    resourceType: 'Bundle',
    type: 'history',
    total,
    link: pager.links(next),
    entry: entries.length > 0 ? entries : undefined,
  };
  return { status: 200, body, accessed: versions };
}

export function since(criteria: Pair[]): number | undefined {
  const text = single(criteria, '_since');
  return text === undefined ? undefined : spanOf('_since', text).start;
}

/** Like HAPI, takes the prefixes of a date search too, so that two `_at` make a period. */
function during(criteria: Pair[]): HistoryQuery['at'] {
  const spans = criteria
    .filter(([name]) => name === '_at')
    .map(([name, text]) => {
      const prefix = /^(eq|ge|gt|le|lt)/.exec(text)?.[0] ?? '';
      const { start, end } = spanOf(name, text.slice(prefix.length));
      if (prefix.startsWith('g')) return { start: prefix === 'ge' ? start : end, end: Number.MAX_SAFE_INTEGER };
      if (prefix.startsWith('l')) return { start: 0, end: prefix === 'le' ? end : start };
      return { start, end };
    });
  if (spans.length === 0) return undefined;
  return { start: Math.max(...spans.map(({ start }) => start)), end: Math.min(...spans.map(({ end }) => end)) };
}

function spanOf(name: string, text: string): { start: number; end: number } {
  // A "+" that a client did not escape arrives as a space.
  const span = dateRange(text.replace(' ', '+'));
  if (span) return span;
  const message = `${name}: ${excerpt(text)} is not a date or time; write it as 2024-12-31T23:59:00Z`;
  throw refuse(400, 'value', message, { rule: 'parameter' });
}
