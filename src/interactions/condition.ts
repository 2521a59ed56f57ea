import { refuse } from '../fhir/refusal.js';
import { parseFilter, type Pair } from '../search/parse.js';
import { queryOf } from '../search/query.js';
import type { Version } from '../store/store.js';
import type { Context } from './context.js';
import { permit } from './permit.js';
import { isPresentation } from './request.js';

/** The resource that a conditional write is about, if there is one. The commit fails if a rival write gets in first. */
export async function soleMatch(context: Context, type: string, query: readonly Pair[]): Promise<Version | undefined> {
  const condition = query.filter((pair) => !isPresentation(pair));
  await Promise.all(condition.map(([name, value]) => context.records.guard(`${type}?${name}=${value}`)));
  return findSole(context, type, condition);
}

export async function findSole(
  context: Context,
  type: string,
  condition: readonly Pair[],
): Promise<Version | undefined> {
  const { caller, records, parameters } = context;
  permit(caller, 'search', type);
  if (condition.length === 0 || condition.some(([, value]) => value === '')) {
    const message = `Name the ${type} by its id, or by search parameters that each have a value, such as identifier=system|value`;
    throw refuse(400, 'required', message, { rule: 'condition' });
  }
  const filter = parseFilter(type, condition, parameters);
  const [match, another] = (await records.search(queryOf(type, filter), { count: 2 })).versions;
  if (!another) return match;
  const message = `More than one ${type} meets the condition. Narrow it until at most one does`;
  throw refuse(412, 'multiple-matches', message, { rule: 'condition' });
}
