import { allOf, anyOf, type Filter } from '../../search/query.js';
import { exactKeyFor } from '../keys.js';
import { clockOf, during } from '../order.js';
import type { Finder } from './finder.js';
import { leadsOf } from './leads.js';
import { periodOf } from './period.js';

/** Looks at every match. */
export async function countRows(finder: Finder, type: string, filter: Filter): Promise<number> {
  let count = 0;
  for await (const rows of finder.all(type, filter)) count += rows.length;
  return count;
}

/**
 * Counts in the index alone, when the filter is no more than a period and a key. What it excludes, such as restricted
 * resources, is counted apart and taken off. Undefined for any other filter.
 */
export async function countInIndex(finder: Finder, type: string, filter: Filter): Promise<number | undefined> {
  const conditions = filter.kind === 'all' ? filter.filters : [filter];
  const excluded = anyOf(conditions.flatMap((part) => (part.kind === 'not' ? [part.filter] : [])));
  const required = conditions.filter(({ kind }) => kind !== 'not');
  const [keyed, ...others] = required.filter((part) => !periodOf(clockOf(type), part).exact);
  const key = keyed?.kind === 'value' ? exactKeyFor(type, keyed) : undefined;
  if ((keyed && key === undefined) || others.length > 0 || leadsOf(type, excluded).length === 0) return undefined;

  const { from, to } = periodOf(clockOf(type), allOf(required));
  const [all, unwanted] = await Promise.all([
    finder.database.tally(type, during(from, to), key),
    countRows(finder, type, allOf([...required, excluded])),
  ]);
  return Math.max(all - unwanted, 0);
}
