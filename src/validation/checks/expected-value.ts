import type { ElementDefinition } from 'fhir/r4.js';
import type { Node } from '../../fhir/fhirpath/node.js';
import { sameJson } from '../../fhir/json/equal.js';
import { asString, isObject, itemsOf, type Json } from '../../fhir/json/value.js';
import { choiceValue } from '../choice-value.js';
import type { ElementTree } from '../element-tree.js';
import type { Check } from '../scope.js';
import { quote, sourceOf } from '../wording.js';

/** A `fixed[x]`, which must be met exactly, or a `pattern[x]`, which must be contained. */
export interface Expected {
  kind: 'fixed' | 'pattern';
  value: Json;
}

export function expectedOf(definition: ElementDefinition): Expected | undefined {
  const fixed = choiceValue(definition, 'fixed');
  if (fixed !== undefined) return { kind: 'fixed', value: fixed };
  const pattern = choiceValue(definition, 'pattern');
  return pattern === undefined ? undefined : { kind: 'pattern', value: pattern };
}

export function meets(node: Node, { kind, value }: Expected): boolean {
  if (typeof value !== 'object') return node.value === value;
  return kind === 'fixed' ? sameJson(node.value, value) : contains(node.value, value);
}

/** https://hl7.org/fhir/R4/elementdefinition-definitions.html#ElementDefinition.pattern_x_ */
function contains(actual: Json | undefined, pattern: Json | undefined): boolean {
  if (Array.isArray(pattern)) return pattern.every((part) => itemsOf(actual).some((item) => contains(item, part)));
  if (!isObject(pattern)) return actual === pattern;
  if (!isObject(actual)) return false;
  for (const name in pattern) if (!contains(actual[name], pattern[name])) return false;
  return true;
}

export function expectedValueChecks(tree: ElementTree): Check[] {
  const expected = expectedOf(tree.definition);
  if (!expected) return [];
  const verb = expected.kind === 'pattern' && isObject(expected.value) ? 'include' : 'be';
  const demand = `must ${verb} ${quote(expected.value)}${sourceOf(tree)}`;
  const fixesExtensions = Object.keys(tree.definition).some((key) => key.startsWith('_fixed'));
  return [
    (node, scope) => {
      if (!meets(node, expected))
        scope.error(node, expected.kind, `${demand}; found ${quote(node.value)}${hintFor(node, expected)}`);
      else if (expected.kind === 'fixed' && node.extras?.extension !== undefined && !fixesExtensions) {
        scope.error(node, 'fixed', `${demand} exactly, so it cannot have extensions`);
      }
    },
  ];
}

/** Without it, the message would show two texts that look the same. */
function hintFor({ value }: Node, expected: Expected): string {
  const looksAlike = typeof value === 'string' && value.normalize() === asString(expected.value)?.normalize();
  return looksAlike ? ', whose accents are encoded in another way; save both in Unicode form NFC' : '';
}
