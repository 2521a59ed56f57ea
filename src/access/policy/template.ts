import { parseReference } from '../../fhir/reference.js';
import type { SearchParameters } from '../../search/parameters.js';
import { parseFilter } from '../../search/parse.js';
import { allOf, anyOf, join, not, oneOf, withId, withValue, type Filter, type Test } from '../../search/query.js';

/** The members of a set that a rule names in braces: references, or for `{owner}` a code. */
export type Sets = (name: string) => Promise<ReadonlySet<string>>;

/** A search with sets in braces. It is parsed once, with a marker in the place of each set, and filled for each caller. */
export interface Template {
  /** A resource type, or `*`. */
  type: string;
  filter: Filter;
  sets: string[];
}

const SET = /\{(\w+)\}/g;

/** An absolute URI, so that it passes as a reference, a token or an id. */
const MARKER = 'urn:careledger:set:';

export function setsIn(text: string): string[] {
  return [...text.matchAll(SET)].map(([, name = '']) => name);
}

export function parseTemplate(search: string, parameters: SearchParameters): Template {
  const [type = '', ...rest] = search.split('?');
  const query = rest.join('?');
  if (search !== '*' && !parameters.definitions.model.resourceTypes.has(type)) {
    throw new Error(`"${type}" is not a resource type; write Type?parameter=value, or * for everything`);
  }
  const pairs = [...new URLSearchParams(query.replace(SET, `${MARKER}$1`))];
  const template = { type, filter: parseFilter(type, pairs, parameters), sets: setsIn(query) };
  const marked = new Set(textsIn(template.filter));
  const stray = template.sets.find((name) => !marked.has(MARKER + name));
  if (stray !== undefined) throw new Error(`{${stray}} must be a whole value of _id, a reference or a token`);
  return template;
}

export async function fill({ type, filter, sets }: Template, membersOf: Sets): Promise<Filter> {
  if (sets.length === 0) return filter;
  const members = new Map<string, ReadonlySet<string>>();
  for (const name of sets) members.set(MARKER + name, await membersOf(name));
  return substitute(filter, type, (texts) => [...texts].flatMap((text) => [...(members.get(text) ?? [text])]));
}

/** The types that a filter's chains and `_has` look at. */
export function joinedTypes(filter: Filter): string[] {
  return [...partsOf(filter)].flatMap((part) => ('type' in part ? [part.type] : []));
}

function substitute(filter: Filter, type: string, expand: (texts: Iterable<string>) => string[]): Filter {
  const within = (part: Filter) => substitute(part, type, expand);
  const expandTest = (test: Test) => (test.is === 'oneOf' ? oneOf(expand(test.texts)) : test);
  switch (filter.kind) {
    case 'all':
      return allOf(filter.filters.map(within));
    case 'any':
      return anyOf(filter.filters.map(within));
    case 'not':
      return not(within(filter.filter));
    case 'id':
      return withId(expand(filter.ids).flatMap((text) => idsOf(type, text)));
    case 'value':
      return withValue(filter.name, filter.tests.map(expandTest));
    case 'chain':
    case 'has':
      return join(filter.kind, filter.name, filter.type, substitute(filter.filter, filter.type, expand));
  }
}

/** A set holds references to several types, of which `_id` takes its own. */
function idsOf(type: string, idOrReference: string): string[] {
  const target = parseReference(idOrReference);
  if (!target) return [idOrReference];
  return target.type === type ? [target.id] : [];
}

function textsIn(filter: Filter): string[] {
  return [...partsOf(filter)].flatMap((part) => {
    if (part.kind === 'id') return [...part.ids];
    return part.kind === 'value' ? part.tests.flatMap((test) => (test.is === 'oneOf' ? [...test.texts] : [])) : [];
  });
}

function* partsOf(filter: Filter): Generator<Filter> {
  yield filter;
  if ('filter' in filter) yield* partsOf(filter.filter);
  if ('filters' in filter) for (const part of filter.filters) yield* partsOf(part);
}
