import { refuse } from '../fhir/refusal.js';
import { Criteria } from './criteria.js';
import { UnknownParameter, unknownType } from './errors.js';
import { RESULT_PARAMETERS, type SearchParameters } from './parameters.js';
import { allOf, type Filter, type Query } from './query.js';
import { Shape } from './shape.js';
import { storedValueSets, type FindFirst } from './value-sets.js';

export type Pair = readonly [name: string, value: string];

export interface SearchRequest {
  /** The types to search. `_type` chooses among them. */
  types: readonly string[];
  pairs: readonly Pair[];
  /** Leave out unknown parameters, rather than refuse them. */
  lenient: boolean;
  /** Lets `:in` name a stored ValueSet. Without it only the loaded ones are known. */
  findFirst?: FindFirst;
}

export interface Search extends Pick<Shape, 'includes' | 'count' | 'offset' | 'total'> {
  query: Query;
  /** The pairs that had an effect, for the self link. */
  used: Pair[];
}

/** https://hl7.org/fhir/R4/search.html. It knows nothing of who asks: see `restrict`. */
export async function parseSearch(request: SearchRequest, parameters: SearchParameters): Promise<Search> {
  const pairs = request.pairs.filter(([, value]) => value !== '');
  const types = chooseTypes(request.types, pairs);
  const shape = new Shape(types, parameters);
  const valueSets = request.findFirst && (await storedValueSets(pairs, request.findFirst));
  const readers = types.map((type) => ({
    type,
    criteria: new Criteria(parameters, valueSets),
    parts: new Array<Filter>(),
  }));

  const used = pairs.filter(([key, value]) => {
    try {
      if (isResultParameter(key)) shape.read(key, value);
      else if (key !== '_type') {
        // Read for all types before it is kept for any, since it may be unknown to the last.
        const read = readers.map(({ type, criteria, parts }) => ({ parts, filter: criteria.read(type, key, value) }));
        for (const { parts, filter } of read) parts.push(filter);
      }
      return true;
    } catch (error) {
      if (request.lenient && error instanceof UnknownParameter) return false;
      throw error;
    }
  });

  const filters = new Map(readers.map(({ type, parts }) => [type, allOf(parts)]));
  const { sort, includes, total, count, offset } = shape;
  return { query: { filters, sort }, includes, count, offset, total, used };
}

/** A condition, a policy's rule or a subscription's criteria. Nothing is left out, as that would widen the match. */
export function parseFilter(type: string, pairs: readonly Pair[], parameters: SearchParameters): Filter {
  const criteria = new Criteria(parameters);
  return allOf(
    pairs.map(([key, value]) => {
      if (isResultParameter(key))
        throw refuse(400, 'not-supported', `${nameOf(key)} has no meaning here; leave it out`);
      return criteria.read(type, key, value);
    }),
  );
}

function chooseTypes(types: readonly string[], pairs: readonly Pair[]): readonly string[] {
  const chosen = pairs.flatMap(([key, value]) => (key === '_type' ? value.split(',') : []));
  const stray = chosen.find((type) => !types.includes(type));
  if (stray !== undefined) throw unknownType('_type', stray, types);
  return chosen.length > 0 ? [...new Set(chosen)] : types;
}

function isResultParameter(key: string): boolean {
  return RESULT_PARAMETERS.includes(nameOf(key));
}

function nameOf(key: string): string {
  return key.split(':', 1).join();
}
