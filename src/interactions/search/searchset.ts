import { RawJson, stringifyJson } from '../../fhir/json/stringify.js';
import { referenceTo } from '../../fhir/reference.js';
import type { Version } from '../../store/store.js';
import type { Context } from '../context.js';
import { subsetOf, type Subset } from '../subset.js';

interface Contents {
  matches: readonly Version[];
  /** Included resources, which `_summary` and `_elements` leave whole. */
  extras: readonly Version[];
  subset?: Subset;
  total?: number;
  link: object[];
}

/** https://hl7.org/fhir/R4/bundle.html#searchset */
export function searchset({ baseUrl, definitions }: Context, { matches, extras, subset, total, link }: Contents) {
  const entryOf = (version: Version, mode: 'match' | 'include') => {
    const fullUrl = JSON.stringify(`${baseUrl}/${referenceTo(version)}`);
    const resource = stringifyJson(subsetOf(version, mode === 'match' ? subset : undefined, definitions.model));
    return new RawJson(`{"fullUrl":${fullUrl},"resource":${resource},"search":{"mode":"${mode}"}}`);
  };
  const entry = [
    ...matches.map((version) => entryOf(version, 'match')),
    ...extras.map((version) => entryOf(version, 'include')),
  ];
  return { resourceType: 'Bundle', type: 'searchset', total, link, entry: entry.length > 0 ? entry : undefined };
}
