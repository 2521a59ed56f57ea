import type { ElementDefinitionBinding } from 'fhir/r4.js';
import { CORE_STRUCTURES } from '../../definitions/canonical.js';
import type { CodeSet } from '../../definitions/terminology/code-set.js';
import { holderOf, type Node } from '../../fhir/fhirpath/node.js';
import { asString } from '../../fhir/json/value.js';
import { didYouMean } from '../../fhir/suggest.js';
import type { ElementTree } from '../element-tree.js';
import type { Check } from '../scope.js';
import { either, quote } from '../wording.js';
import { BoundValueSet } from './bound-value-set.js';
import { codesOf, judgeCoded, NO_CODE } from './coded.js';

const MAX_VALUE_SET = `${CORE_STRUCTURES}elementdefinition-maxValueSet`;

const ADDITIONAL = /^http:\/\/hl7\.org\/fhir\/.*(\/additional-binding|binding\.additional)$/;

const TEXT_TYPES = new Set(['code', 'string', 'uri']);
const QUANTITY_TYPES = new Set(['Quantity', 'Age', 'Count', 'Distance', 'Duration']);

/** https://hl7.org/fhir/R4/terminologies.html#strength */
export function bindingChecks(tree: ElementTree, covered: readonly ElementTree[]): Check[] {
  const { binding } = tree.definition;
  if (!binding || covered.some(({ definition }) => keyOf(definition.binding) === keyOf(binding))) return [];
  const { strength, valueSet } = binding;
  const widest = widestOf(binding);
  const bound = (canonical: string) => new BoundValueSet(canonical, tree);

  const checks: Check[] = [];
  if (valueSet !== undefined && strength === 'required') checks.push(required(bound(valueSet)));
  if (valueSet !== undefined && strength === 'extensible') checks.push(extensible(bound(valueSet)));
  if (widest !== undefined && strength !== 'required') checks.push(whenCoded(required(bound(widest))));
  return [...checks, ...alsoRequired(binding).map((canonical) => required(bound(canonical)))];
}

/** R5's additional bindings, as R4 profiles borrow them: those that are required, whatever the context of use. */
function alsoRequired({ extension = [] }: ElementDefinitionBinding): string[] {
  return extension.flatMap(({ url, extension: parts = [] }) => {
    const part = (name: string) => parts.find((candidate) => candidate.url === name);
    const applies =
      ADDITIONAL.test(url) && part('purpose')?.valueCode === 'required' && !part('usage') && !part('any')?.valueBoolean;
    return (applies ? part('valueSet')?.valueCanonical : undefined) ?? [];
  });
}

function widestOf({ extension }: ElementDefinitionBinding): string | undefined {
  return extension?.find(({ url }) => url === MAX_VALUE_SET)?.valueCanonical;
}

function keyOf(binding: ElementDefinitionBinding | undefined): string | undefined {
  if (!binding) return undefined;
  return [
    binding.strength,
    binding.valueSet?.replace(/\|4\.0\.1$/, ''),
    widestOf(binding),
    ...alsoRequired(binding),
  ].join(' ');
}

/** A binding on a choice says nothing about the types that carry no code. */
function isBindable(node: Node): boolean {
  if (TEXT_TYPES.has(node.type)) return typeof node.value === 'string' && node.value !== '';
  if (QUANTITY_TYPES.has(node.type)) return holderOf(node)?.code !== undefined;
  return node.type === 'Coding' || node.type === 'CodeableConcept';
}

function whenCoded(check: Check): Check {
  return (node, scope) => {
    if (codesOf(node).length > 0) check(node, scope);
  };
}

function required(valueSet: BoundValueSet): Check {
  const { name } = valueSet;
  return (node, scope) => {
    if (node.type === 'code' && node.value === undefined) {
      scope.error(node, 'binding', `needs a code from ${name}; an extension cannot stand in for it`);
    }
    if (!isBindable(node)) return;
    const verdict = judgeCoded(node, valueSet.codes(scope));
    if (verdict.answer === 'yes') return;
    if (verdict.answer === 'unknown') {
      scope.warning(node, 'binding-unchecked', `was not checked against ${name}; ${verdict.reason}`);
    } else if (verdict !== NO_CODE) {
      scope.error(node, 'binding', `${describeCodes(node)} is not in ${name}${hintFor(node, valueSet.codes(scope))}`);
    } else if (valueSet.isLoaded(scope)) {
      scope.error(node, 'binding', `needs a system and a code from ${name}${hintFor(node, valueSet.codes(scope))}`);
    } else {
      scope.warning(node, 'binding-unchecked', `has no code, and ${name} is not loaded`);
    }
  };
}

function extensible(valueSet: BoundValueSet): Check {
  const { name } = valueSet;
  return (node, scope) => {
    const verdict = isBindable(node) ? judgeCoded(node, valueSet.codes(scope)) : NO_CODE;
    if (verdict.answer !== 'no' || verdict === NO_CODE) return;
    scope.warning(node, 'binding', `${describeCodes(node)} is not in ${name}; use a code from it if one fits`);
  };
}

function describeCodes(node: Node): string {
  return either(codesOf(node).map(({ system, code }) => quote(system === undefined ? code : `${system}|${code}`)));
}

function hintFor(node: Node, valueSet: CodeSet): string {
  const members = valueSet.list();
  if (!Array.isArray(members) || members.length === 0) return '';
  const given = codesOf(node)[0]?.code ?? asString(holderOf(node)?.code) ?? '';
  const twin = members.find(({ code }) => code === given);
  if (twin) return `; that code is in it with the system ${twin.system}`;
  const codes = members.map(({ code }) => code);
  return didYouMean(given, codes) || `; use ${either(codes.map(quote))}`;
}
