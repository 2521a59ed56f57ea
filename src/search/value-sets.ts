import type { ValueSet } from 'fhir/r4.js';
import { parseCanonical } from '../definitions/canonical.js';
import { hasType, isDefinition } from '../definitions/definition.js';
import type { Resource } from '../fhir/json/value.js';
import { tooCostly } from './errors.js';
import { split, unescape } from './escapes.js';
import { MAX_VALUE_SETS } from './limits.js';
import { named } from './links.js';
import { allOf, EVERYTHING, oneOf, queryOf, withValue, type Query } from './query.js';

/** The first match of a query, as the caller may see it. */
export type FindFirst = (query: Query) => Promise<Resource | undefined>;

/** The stored ValueSets that a search names after `:in` or `:not-in`, by the text that names them. */
export async function storedValueSets(
  pairs: readonly (readonly [string, string])[],
  findFirst: FindFirst,
): Promise<Map<string, ValueSet>> {
  const texts = pairs.flatMap(([key, text]) => (/:(not-)?in$/.test(key) ? split(text, ',').map(unescape) : []));
  if (texts.length > MAX_VALUE_SETS) throw tooCostly(`A search may name at most ${MAX_VALUE_SETS} value sets`);

  const valueSets = new Map<string, ValueSet>();
  for (const text of new Set(texts)) {
    const { url, version } = parseCanonical(text);
    const inVersion = version === undefined ? EVERYTHING : withValue('version', [oneOf([version])]);
    const found: unknown = await findFirst(queryOf('ValueSet', allOf([named('ValueSet', [url]), inVersion])));
    if (isDefinition(found) && hasType(found, 'ValueSet')) valueSets.set(text, found);
  }
  return valueSets;
}
