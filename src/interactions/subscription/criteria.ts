import { refuse } from '../../fhir/refusal.js';
import type { SearchParameters } from '../../search/parameters.js';
import { parseFilter } from '../../search/parse.js';
import type { Filter } from '../../search/query.js';
import { isPresentation, splitUrl } from '../request.js';

export interface Criteria {
  type: string;
  filter: Filter;
}

/** https://hl7.org/fhir/R4/subscription-definitions.html#Subscription.criteria */
export function parseCriteria(criteria: string, parameters: SearchParameters): Criteria {
  const { path, query } = splitUrl(criteria);
  const [type = ''] = path;
  if (path.length !== 1 || !parameters.definitions.model.resourceTypes.has(type)) {
    throw refuse(400, 'value', 'must be a search of one resource type, such as Task?status=requested');
  }
  // OZO writes `Task?id` for every Task.
  const pairs = query.filter((pair) => !isPresentation(pair) && !(['id', '_id'].includes(pair[0]) && pair[1] === ''));
  return { type, filter: parseFilter(type, pairs, parameters) };
}
