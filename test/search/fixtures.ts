import { loadDefinitions } from '../../src/definitions/load.js';
import { indexOf } from '../../src/search/extract.js';
import { SearchParameters } from '../../src/search/parameters.js';
import { parseSearch } from '../../src/search/parse.js';
import { EVERYTHING } from '../../src/search/query.js';

export const BASE = 'https://care.example.org/fhir';

export const parameters = new SearchParameters(await loadDefinitions({}), BASE);

export const everything = async () => EVERYTHING;

export function indexed(resource, by = parameters) {
  return { type: resource.resourceType, id: resource.id, index: indexOf(resource, by) };
}

/** Parses `Type?name=value&…`, written without percent-encoding. Without a type it is a search of the system. */
export function parse(url: string, { lenient = false, by = parameters, findFirst } = {}) {
  const [, type, query] = /^(\w*)\??(.*)$/s.exec(url)!;
  const pairs = query === '' ? [] : query.split('&').map((pair) => /^([^=]*)=(.*)$/s.exec(pair)!.slice(1));
  const types = type ? [type] : [...by.definitions.model.resourceTypes];
  return parseSearch({ types, pairs, lenient, findFirst }, by);
}
