import { parseCanonical } from '../../definitions/canonical.js';
import { asObject, asString, isObject, isResource, type Json } from '../../fhir/json/value.js';
import { isAbsolute, isId, parseReference, referenceTo } from '../../fhir/reference.js';
import { badValue } from '../errors.js';
import { unescape } from '../escapes.js';
import { oneOf, withValue } from '../query.js';
import type { Kind, Modifier } from './kind.js';
import { tokenOf, tokenTests } from './token.js';
import { below } from './uri.js';

/**
 * https://hl7.org/fhir/R4/search.html#reference. A value is the target, as `Type/id` when it is on this server, and
 * its version or ''. The facet `identifier` has logical references as tokens.
 */
export const referenceKind: Kind = {
  width: 2,
  facets: ['identifier'],
  extract({ value }, collect, { baseUrl }) {
    const reference = literalOf(value);
    if (reference !== undefined) collect(normalise(reference, baseUrl));
    const identifier = isResource(value) ? undefined : asObject(asObject(value)?.identifier);
    if (identifier) collect(tokenOf(identifier.value, identifier.system), 'identifier');
  },
  tests(escaped, { name, targets, baseUrl }) {
    const text = unescape(escaped);
    if (isId(text)) return [[oneOf(targets.map((type) => referenceTo({ type, id: text })))]];
    const [target, version] = normalise(text, baseUrl);
    if (!isAbsolute(target) && !parseReference(target)) throw badValue(name, text, 'an id, Type/id or a URL');
    return [version === '' ? [oneOf([target])] : [oneOf([target]), oneOf([version])]];
  },
  modifiers: new Map<string, Modifier>([
    ['identifier', (text, { name }) => withValue(`${name}:identifier`, tokenTests(name, text))],
    ['below', (text, { name }) => withValue(name, canonicalsBelow(name, text))],
  ]),
};

function literalOf(value: Json | undefined): string | undefined {
  if (!isResource(value)) return asString(isObject(value) ? value.reference : value);
  return typeof value.id === 'string' ? referenceTo({ type: value.resourceType, id: value.id }) : undefined;
}

function normalise(reference: string, baseUrl: string): [target: string, version: string] {
  const { url, version = '' } = parseCanonical(reference);
  const target = parseReference(url);
  if (!target) return [url, version];
  const { base = baseUrl } = target;
  return [base === baseUrl ? referenceTo(target) : `${base}/${referenceTo(target)}`, target.version ?? version];
}

/** On a literal reference `:below` would mean walking a hierarchy, which is not offered. */
function canonicalsBelow(name: string, text: string) {
  if (!isAbsolute(text)) throw badValue(`${name}:below`, text, 'a canonical URL, with or without |version');
  return below(text);
}
