import { excerpt } from '../fhir/excerpt.js';
import { copyDigits } from '../fhir/json/digits.js';
import { RawJson } from '../fhir/json/stringify.js';
import {
  asObject,
  isObject,
  itemsOf,
  objectsIn,
  type Json,
  type JsonObject,
  type Resource,
} from '../fhir/json/value.js';
import type { Model, Property } from '../fhir/model.js';
import { refuse } from '../fhir/refusal.js';
import type { Pair } from '../search/parse.js';
import { resourceOf } from '../store/resource.js';
import type { Version } from '../store/store.js';
import { single } from './request.js';

const SUBSETTED = { system: 'http://terminology.hl7.org/CodeSystem/v3-ObservationValue', code: 'SUBSETTED' };

/** Which elements of a resource, or of an element defined inside it, are wanted. */
export type Subset = (property: Property, type: string, nested: boolean) => boolean;

/** https://hl7.org/fhir/R4/search.html#summary. `count` is about the Bundle, not its resources. */
const SUMMARIES = new Map<string, Subset | undefined>([
  ['true', ({ summary, required }) => summary || required],
  ['text', ({ name, required }, _type, nested) => nested || required || name === 'text'],
  ['data', ({ name }, _type, nested) => nested || name !== 'text'],
  ['false', undefined],
  ['count', undefined],
]);

/** What `_summary` or `_elements` asks for, if it is less than everything. */
export function subsetIn(query: readonly Pair[]): Subset | undefined {
  const summary = single(query, '_summary') ?? '';
  if (summary !== '' && !SUMMARIES.has(summary)) {
    const message = `_summary: ${excerpt(summary)} is not one of ${[...SUMMARIES.keys()].join(', ')}`;
    throw refuse(400, 'value', message, { rule: 'parameter' });
  }
  const elements = query.flatMap(([name, value]) => (name === '_elements' && value !== '' ? value.split(',') : []));
  if (elements.length === 0) return SUMMARIES.get(summary);
  if (SUMMARIES.get(summary))
    throw refuse(400, 'invalid', 'Give _summary or _elements, not both', { rule: 'parameter' });
  return named(elements);
}

export function isSubsetted({ meta }: Resource): boolean {
  return objectsIn(asObject(meta)?.tag).some(
    ({ system, code }) => system === SUBSETTED.system && code === SUBSETTED.code,
  );
}

/** A version as it is served. Whole, it is not even parsed. */
export function subsetOf(version: Version, subset: Subset | undefined, model: Model): object {
  if (!subset) return new RawJson(version.text);
  const { resourceType, id, meta, ...content } = resourceOf(version);
  const tagged = { ...asObject(meta), tag: [...itemsOf(asObject(meta)?.tag), SUBSETTED] };
  return { resourceType, id, meta: tagged, ...narrow(content, resourceType, subset, model) };
}

/** https://hl7.org/fhir/R4/search.html#elements. Mandatory and modifier elements stay, or the rest would mislead. */
function named(elements: string[]): Subset {
  // `Patient.name.given` is taken as `Patient.name`: more than was asked for is allowed, less is not.
  const wanted = new Set(elements.map((text) => /^(?:[A-Z]\w*\.)?\w*/.exec(text.trim())?.[0]));
  return ({ name, element, required, modifier }, type, nested) =>
    nested || required || modifier || [name, element].some((each) => wanted.has(each) || wanted.has(`${type}.${each}`));
}

function narrow(object: JsonObject, type: string, subset: Subset, model: Model): JsonObject {
  const kept: JsonObject = {};
  for (const [key, value] of Object.entries(object)) {
    const property = model.type(type)?.properties.get(key.replace(/^_/, ''));
    if (!property || !subset(property, type, model.type(type)?.kind !== 'resource')) continue;
    const hasOwnSummary = property.type.includes('.') || property.type === 'Attachment';
    kept[key] = hasOwnSummary ? narrowEach(value, property.type, subset, model) : value;
  }
  copyDigits(object, kept);
  return kept;
}

function narrowEach(value: Json | undefined, type: string, subset: Subset, model: Model): Json | undefined {
  const items = itemsOf(value)
    .filter(isObject)
    .map((item) => narrow(item, type, subset, model))
    .filter((item) => Object.values(item).some((member) => member !== undefined));
  return Array.isArray(value) && items.length > 0 ? items : items[0];
}
