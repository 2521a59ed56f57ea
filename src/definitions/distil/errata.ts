import type {
  CodeSystem,
  ElementDefinition,
  ElementDefinitionConstraint,
  StructureDefinition,
  ValueSet,
} from 'fhir/r4.js';
import { CORE_STRUCTURES, parseCanonical } from '../canonical.js';
import { elementsOf, FHIR_TYPE_EXTENSION } from '../element.js';

const REGEX_EXTENSION = `${CORE_STRUCTURES}regex`;

const anchored = (published: string) => published.replace("matches('", "matches('^").replace(/'\)$/, () => "$')");

/** Invariants of R4 4.0.1 that do not say what their own descriptions say, by key. */
const INVARIANTS = new Map<string, (published: string) => string>([
  // These give no answer, rather than true, when what they test is absent.
  ['bdl-8', (published) => `fullUrl.empty() or ${published}`],
  ['ras-2', () => 'probability.ofType(decimal).all($this <= 100)'],
  ['vs-1', () => 'ofType(dateTime).all(toString().length() >= 8)'],
  // Likewise, and "#" is how a contained resource refers to its container.
  ['ref-1', (published) => `reference.hasValue().not() or reference = '#' or ${published}`],
  // as() and `in` take a single item, and these give them several.
  ['dom-3', (published) => published.replaceAll(/\bas\(/g, 'ofType(')],
  ['tim-9', () => "offset.empty() or (when.exists() and when.all(($this in ('C' | 'CM' | 'CD' | 'CV')).not()))"],
  // Compares a CodeableConcept with a string, and selects where it means to filter.
  [
    'con-3',
    (published) => published.replace(/category\.select.*/, "category.coding.where(code = 'problem-list-item').empty()"),
  ],
  // Names the FHIRPath type, which no element has.
  ['que-7', (published) => published.replace('Boolean', 'boolean')],
  // "More than one".
  ['que-12', (published) => published.replace('> 2', '> 1')],
  // matches() succeeds on any part of a string.
  ['eld-19', anchored],
  ['eld-20', anchored],
]);

/** The warning that every canonical resource has, under a key of its own, with both the first fault and the last. */
const NAME_INVARIANT = "name.matches('[A-Z]([A-Za-z0-9_]){0,254}')";

const REGEXES = new Map([
  // In JavaScript \S excludes Unicode's spaces, which a string may hold.
  ['string.value', '[\\s\\S]+'],
  ['markdown.value', '[\\s\\S]+'],
  // The same language as published, without its exponential backtracking on white space.
  ['base64Binary.value', '\\s*([0-9a-zA-Z+/=]{4}\\s*)+'],
]);

/** Where R4 itself uses these extensions, though their definitions do not allow it. */
const CONTEXTS = new Map([
  [FHIR_TYPE_EXTENSION, 'ElementDefinition.type'],
  [REGEX_EXTENSION, 'ElementDefinition.type'],
  [`${CORE_STRUCTURES}structuredefinition-normative-version`, 'Element'],
]);

export function correctStructure(structure: StructureDefinition): void {
  elementsOf(structure).forEach(correctElement);
  const expression = CONTEXTS.get(structure.url);
  if (expression !== undefined) structure.context?.push({ type: 'element', expression });
}

/** Mends, in place, what an element of a published snapshot has inherited from R4's mistakes. */
export function correctElement(element: ElementDefinition): void {
  element.constraint?.forEach(correctInvariant);
  for (const extension of element.type?.[0]?.extension ?? []) {
    if (extension.url === REGEX_EXTENSION) extension.valueString = REGEXES.get(element.path) ?? extension.valueString;
    // https://hl7.org/fhir/R4/resource.html#id says `id`; the definition says `string`.
    if (extension.url === FHIR_TYPE_EXTENSION && element.base?.path === 'Resource.id') extension.valueUrl = 'id';
  }
}

function correctInvariant(constraint: ElementDefinitionConstraint): void {
  const { key, expression, source } = constraint;
  if (expression === undefined || source?.startsWith(CORE_STRUCTURES) === false) return;
  if (expression === NAME_INVARIANT) constraint.expression = `name.empty() or ${anchored(expression)}`;
  else constraint.expression = INVARIANTS.get(key)?.(expression) ?? expression;
}

/** Six v2 tables have their version in their URL, where a bar cannot stand. */
export function correctCodeSystem(codeSystem: CodeSystem): void {
  Object.assign(codeSystem, parseCanonical(codeSystem.url ?? ''));
}

export function correctValueSet({ compose }: ValueSet): void {
  for (const include of compose?.include ?? []) {
    if (include.system === undefined) continue;
    const { url, version = include.version } = parseCanonical(include.system);
    include.system = url;
    // One value set still names the ballot's version of its own code system.
    include.version = version === '3.6.0' ? undefined : version;
  }
}
