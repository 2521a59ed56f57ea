import type { StructureDefinition } from 'fhir/r4.js';
import { CORE_STRUCTURES } from '../definitions/canonical.js';
import type { Json } from '../fhir/json/value.js';
import type { ElementTree } from './element-tree.js';

/** Enough to recognise a value or a long URL by; a message must not repeat a whole attachment. */
const QUOTE_LIMIT = 160;

/** More names than this are a table to look up, not a sentence to read. */
const LIST_LIMIT = 12;

export function quote(value: Json | undefined): string {
  if (value === undefined) return 'nothing';
  const text = JSON.stringify(typeof value === 'string' ? value.slice(0, QUOTE_LIMIT) : value);
  return text.length > QUOTE_LIMIT ? `${text.slice(0, QUOTE_LIMIT)}…` : text;
}

/** `a, b or c` */
export function either(words: Iterable<string>): string {
  const all = [...new Set(words)];
  if (all.length > LIST_LIMIT) return `${all.slice(0, LIST_LIMIT).join(', ')} or ${all.length - LIST_LIMIT} more`;
  const last = all.pop() ?? 'nothing';
  return all.length === 0 ? last : `${all.join(', ')} or ${last}`;
}

export function describeJson(value: Json = null): string {
  if (value === null) return 'null';
  if (Array.isArray(value)) return 'an array';
  return typeof value === 'object' ? 'an object' : `the ${typeof value} ${quote(value)}`;
}

/** The short name that a profile's readers know it by. */
export function profileName({ url }: Pick<StructureDefinition, 'url'>): string {
  return url.slice(url.lastIndexOf('/') + 1) || url;
}

/** Where a rule comes from, to end a sentence with: ` (slice home of my-patient)`. Nothing for R4's own types. */
export function sourceOf(tree: ElementTree): string {
  const { structure } = tree;
  if (structure.derivation !== 'constraint' && structure.url.startsWith(CORE_STRUCTURES)) return '';
  const slice = sliceAround(tree);
  return slice === undefined ? ` (${profileName(structure)})` : ` (slice ${slice} of ${profileName(structure)})`;
}

function sliceAround({ definition, parent }: ElementTree): string | undefined {
  return definition.sliceName ?? (parent && sliceAround(parent));
}
