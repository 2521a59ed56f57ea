import { referenceTo, type ResourceKey } from '../fhir/reference.js';

export type Field = string | number;

/** One value of a parameter, folded and normalised. Each file in `kinds/` says what its fields are. */
export type Value = readonly Field[];

/** All that a search knows of a resource: its values, by parameter name or by `name:modifier`. */
export type Index = ReadonlyMap<string, readonly Value[]>;

export interface Indexed extends ResourceKey {
  index: Index;
}

/** A test of one field. `between` includes `from` and excludes `to`. No database index can help with `satisfying`. */
export type Test =
  | { is: 'anything' }
  | { is: 'oneOf'; texts: ReadonlySet<string> }
  | { is: 'startingWith'; text: string }
  | { is: 'between'; from: number; to: number }
  | { is: 'satisfying'; predicate: (text: string) => boolean };

/** Some value of the parameter passes every test, the first test being for its first field. */
export interface ValueFilter {
  kind: 'value';
  name: string;
  tests: readonly Test[];
}

/**
 * A resource of `type` passes `filter`, and is linked to this one by the reference parameter `name`: this one's for
 * `chain`, that one's for `has`.
 */
export interface Join {
  kind: 'chain' | 'has';
  name: string;
  type: string;
  filter: Filter;
}

/** Which resources of one type are wanted. Searches, conditions, policies and subscriptions all become one. */
export type Filter =
  | { kind: 'all' | 'any'; filters: readonly Filter[] }
  | { kind: 'not'; filter: Filter }
  | { kind: 'id'; ids: ReadonlySet<string> }
  | ValueFilter
  | Join;

/** What a caller may see of a type. */
export type Visible = (type: string) => Promise<Filter>;

export interface SortKey {
  name: string;
  descending: boolean;
}

export interface Query {
  /** By resource type. */
  filters: ReadonlyMap<string, Filter>;
  /** Newest first when absent or empty. */
  sort?: readonly SortKey[];
}

/** A place in the order of a search or a history. */
export type Position = readonly (Field | null)[];

export const EVERYTHING: Filter = { kind: 'all', filters: [] };
export const NOTHING: Filter = { kind: 'any', filters: [] };

export const ANYTHING: Test = { is: 'anything' };

export function allOf(filters: readonly Filter[]): Filter {
  if (filters.includes(NOTHING)) return NOTHING;
  const parts = filters.flatMap((filter) => (filter.kind === 'all' ? filter.filters : [filter]));
  return parts.length > 1 ? { kind: 'all', filters: parts } : (parts[0] ?? EVERYTHING);
}

export function anyOf(filters: readonly Filter[]): Filter {
  if (filters.includes(EVERYTHING)) return EVERYTHING;
  const parts = mergeLists(filters.flatMap((filter) => (filter.kind === 'any' ? filter.filters : [filter])));
  return parts.length > 1 ? { kind: 'any', filters: parts } : (parts[0] ?? NOTHING);
}

/** Alternatives that differ only in a text become one set, so that 300 teams cost one look-up rather than 300. */
function mergeLists(alternatives: readonly Filter[]): Filter[] {
  const lists = new Map<string, ReadonlySet<string>[]>();
  const others: Filter[] = [];
  for (const filter of alternatives) {
    const test = filter.kind === 'value' && filter.tests.length === 1 ? filter.tests[0] : undefined;
    if (filter.kind === 'value' && test?.is === 'oneOf') {
      const sets = lists.get(filter.name) ?? [];
      sets.push(test.texts);
      lists.set(filter.name, sets);
    } else others.push(filter);
  }
  const merged = [...lists].map(([name, sets]) => withValue(name, [unionOf(sets)]));
  return [...merged, ...others];
}

function unionOf(sets: readonly ReadonlySet<string>[]): Test {
  const [only] = sets;
  return only && sets.length === 1 ? { is: 'oneOf', texts: only } : oneOf(sets.flatMap((texts) => [...texts]));
}

export function not(filter: Filter): Filter {
  if (filter === EVERYTHING) return NOTHING;
  if (filter === NOTHING) return EVERYTHING;
  return filter.kind === 'not' ? filter.filter : { kind: 'not', filter };
}

export function join(kind: Join['kind'], name: string, type: string, filter: Filter): Filter {
  return filter === NOTHING ? NOTHING : { kind, name, type, filter };
}

export function oneOf(texts: Iterable<string>): Extract<Test, { is: 'oneOf' }> {
  return { is: 'oneOf', texts: new Set(texts) };
}

export function withValue(name: string, tests: readonly Test[]): Filter {
  const impossible = tests.some((test) => test.is === 'oneOf' && test.texts.size === 0);
  return impossible ? NOTHING : { kind: 'value', name, tests };
}

/** Some value of the parameter passes one of these lists of tests. */
export function withAnyValue(name: string, alternatives: readonly (readonly Test[])[]): Filter {
  return anyOf(alternatives.map((tests) => withValue(name, tests)));
}

export function withId(ids: Iterable<string>): Filter {
  const unique = new Set(ids);
  return unique.size > 0 ? { kind: 'id', ids: unique } : NOTHING;
}

/** The reference parameter `name` refers to one of these resources, in any version. */
export function refersTo(name: string, resources: readonly ResourceKey[]): Filter {
  return withValue(name, [oneOf(resources.map(referenceTo))]);
}

/** The search of one type. */
export function queryOf(type: string, filter: Filter): Query {
  return { filters: new Map([[type, filter]]) };
}

export function isJoin(filter: Filter): filter is Join {
  return filter.kind === 'chain' || filter.kind === 'has';
}

/** The filters under `all`, `any` and `not`. What is inside a join is about another resource, and is left out. */
export function leavesOf(filter: Filter): Filter[] {
  if (filter.kind === 'not') return leavesOf(filter.filter);
  return 'filters' in filter ? filter.filters.flatMap(leavesOf) : [filter];
}

/** The same filter with each join replaced. */
export async function replaceJoins(filter: Filter, replace: (join: Join) => Promise<Filter>): Promise<Filter> {
  if (isJoin(filter)) return replace(filter);
  if (filter.kind === 'not') return not(await replaceJoins(filter.filter, replace));
  if (!('filters' in filter)) return filter;
  const parts: Filter[] = [];
  for (const part of filter.filters) parts.push(await replaceJoins(part, replace));
  return filter.kind === 'all' ? allOf(parts) : anyOf(parts);
}

/** Limits a filter to what is visible, in the type itself and inside every chain and `_has`. */
export async function restrict(type: string, filter: Filter, visible: Visible): Promise<Filter> {
  const restricted = await replaceJoins(filter, async (inner) =>
    join(inner.kind, inner.name, inner.type, await restrict(inner.type, inner.filter, visible)),
  );
  return allOf([restricted, await visible(type)]);
}
