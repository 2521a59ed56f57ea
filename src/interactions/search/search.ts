import type { ResourceKey } from '../../fhir/reference.js';
import { refuse } from '../../fhir/refusal.js';
import { compartmentOf, inCompartment } from '../../search/compartment.js';
import { parseSearch } from '../../search/parse.js';
import { allOf, EVERYTHING, NOTHING, type Filter, type Query } from '../../search/query.js';
import { resourceOf } from '../../store/resource.js';
import type { Context } from '../context.js';
import { isStored, loadedCandidates } from '../loaded.js';
import { criteriaIn, Pager } from '../paging.js';
import { permit, permittedTypes } from '../permit.js';
import type { FhirRequest } from '../request.js';
import type { Result } from '../result.js';
import { subsetIn } from '../subset.js';
import { included } from './included.js';
import { searchset } from './searchset.js';

/** https://hl7.org/fhir/R4/http.html#search */
export async function typeSearch(context: Context, { type }: ResourceKey, request: FhirRequest): Promise<Result> {
  const loaded = await loadedCandidates(context, type, request.query);
  const records = loaded.length > 0 ? context.records.assuming(() => loaded) : context.records;
  return search({ ...context, records }, [type], request);
}

export function systemSearch(context: Context, _key: ResourceKey, request: FhirRequest): Promise<Result> {
  return search(context, typesAmong([...context.definitions.model.resourceTypes], context, request), request);
}

/** https://hl7.org/fhir/R4/compartmentdefinition.html#using */
export function compartmentSearch(context: Context, owner: ResourceKey, request: FhirRequest): Promise<Result> {
  const { caller, parameters, definitions } = context;
  const scope = (type: string) => inCompartment(owner, type, parameters);
  const all = [...definitions.model.resourceTypes];
  const type = all.find((name) => name === request.path[2]);
  if (!compartmentOf(owner.type, parameters)) {
    throw refuse(400, 'not-supported', `R4 defines no compartment for ${owner.type}`, { rule: 'compartment' });
  }
  if (type === undefined) {
    const members = all.filter((name) => scope(name) !== NOTHING);
    return search(context, typesAmong(members, context, request), request, scope);
  }
  permit(caller, 'search', type);
  if (scope(type) !== NOTHING) return search(context, [type], request, scope);
  const message = `R4's ${owner.type} compartment does not hold ${type}. Search ${type} by a reference parameter instead`;
  throw refuse(400, 'not-supported', message, { rule: 'compartment' });
}

/** Every look at a record adds an AuditEvent, and those would bury the rest. They come when `_type` names them. */
function typesAmong(types: readonly string[], { caller }: Context, { query }: FhirRequest): string[] {
  const permitted = permittedTypes(caller, 'search', types);
  const isChosen = permitted.length === 1 || query.some(([name, value]) => name === '_type' && value !== '');
  return isChosen ? permitted : permitted.filter((type) => type !== 'AuditEvent');
}

async function search(
  context: Context,
  types: readonly string[],
  request: FhirRequest,
  scope: (type: string) => Filter = () => EVERYTHING,
): Promise<Result> {
  const { records, parameters } = context;
  const pairs = criteriaIn(request);
  const findFirst = async (query: Query) => (await records.search(query, { count: 1 })).versions.map(resourceOf)[0];
  const parsed = await parseSearch({ types, pairs, lenient: request.lenient === true, findFirst }, parameters);
  const { count, offset, includes, used } = parsed;
  const subset = subsetIn(used);
  const query = within(scope, parsed.query);

  const pager = new Pager(context, request, used);
  const page = await pager.fetch(count, (paging) => records.search(query, paging), offset);
  const { versions: matches, next } = page;
  const extras = await included(context, includes, matches);

  // Counting reads every match, so it is done only when asked.
  const wantsCount = count === 0 || parsed.total === 'accurate' || parsed.total === 'estimate';
  const total = page.total ?? (wantsCount ? await records.count(query) : undefined);

  const body = searchset(context, {
    matches,
    extras,
    subset,
    total: parsed.total === 'none' ? undefined : total,
    link: pager.links(next),
  });
  return { status: 200, body, accessed: [...matches, ...extras].filter(isStored) };
}

function within(scope: (type: string) => Filter, { filters, sort }: Query): Query {
  return { filters: new Map([...filters].map(([type, filter]) => [type, allOf([scope(type), filter])])), sort };
}
