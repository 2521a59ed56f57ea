import { isObject } from '../../fhir/json/value.js';
import { matches } from '../../search/evaluate.js';
import { indexOf } from '../../search/extract.js';
import type { SearchParameters } from '../../search/parameters.js';
import { parseFilter } from '../../search/parse.js';
import { EVERYTHING, type Filter } from '../../search/query.js';
import type { Version } from '../../store/store.js';

/** Every type has `_security`, so any will do. */
const ANY_TYPE = 'Basic';

export function hasLabel(token: string, parameters: SearchParameters): Filter {
  return parseFilter(ANY_TYPE, [['_security', token]], parameters);
}

/** Tests a version by its own labels, since only current versions have an index. Nothing, if all labels are cleared. */
export function withholding(
  cleared: Filter,
  parameters: SearchParameters,
): ((version: Version) => boolean) | undefined {
  if (cleared === EVERYTHING) return undefined;
  return ({ id, text }) => {
    const resource: unknown = text.includes('"security"') ? JSON.parse(text) : undefined;
    if (!isObject(resource)) return false;
    const index = indexOf({ resourceType: ANY_TYPE, meta: resource.meta }, parameters);
    return !matches(cleared, { type: ANY_TYPE, id, index });
  };
}
