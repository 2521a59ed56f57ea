import type { Extension } from 'fhir/r4.js';
import { CORE_STRUCTURES } from '../../definitions/canonical.js';
import { digitsAt, type Node } from '../../fhir/fhirpath/node.js';
import { asString, objectsIn } from '../../fhir/json/value.js';
import { wholeMatch } from '../../fhir/pattern.js';
import type { ElementTree } from '../element-tree.js';
import type { Check } from '../scope.js';
import { either, quote, sourceOf } from '../wording.js';

/** R5 has these as elements, and R4 profiles borrow them: https://hl7.org/fhir/R5/versions.html#extensions */
const FROM_R5 = 'http://hl7.org/fhir/5.0/StructureDefinition/extension-ElementDefinition.';

/** What an element asks of the text of a primitive value, and of its presence. */
export function primitiveChecks(tree: ElementTree): Check[] {
  const { maxLength, extension = [], type = [] } = tree.definition;
  const named = (url: string): Extension[] => extension.filter((candidate) => candidate.url === url);
  const source = sourceOf(tree);
  // R4 puts a primitive's own pattern on a FHIRPath type; `PRIMITIVES` has those.
  const onTypes = type.filter(({ code }) => !code.includes(':')).flatMap((each) => each.extension ?? []);
  const patterns = [...extension, ...onTypes].filter(({ url }) => url === `${CORE_STRUCTURES}regex`);
  const minLength = named(`${CORE_STRUCTURES}minLength`)[0]?.valueInteger;
  const places = named(`${CORE_STRUCTURES}maxDecimalPlaces`)[0]?.valueInteger;
  const maxSize = named(`${CORE_STRUCTURES}maxSize`)[0]?.valueDecimal;
  const alternatives = named(`${FROM_R5}valueAlternatives`).flatMap(({ valueCanonical }) => valueCanonical ?? []);
  const mustHaveValue = named(`${FROM_R5}mustHaveValue`)[0]?.valueBoolean === true;

  const checks = patterns.map(({ valueString = '' }) => regexCheck(valueString, source));
  if ((minLength ?? maxLength) !== undefined) checks.push(lengthCheck(minLength ?? 0, maxLength ?? Infinity, source));
  if (maxSize !== undefined) checks.push(sizeCheck(maxSize, source));
  if (places !== undefined) checks.push(placesCheck(places, source));
  if (mustHaveValue || alternatives.length > 0) checks.push(presenceCheck(alternatives, source));
  return checks;
}

function textOf(node: Node): string | undefined {
  return typeof node.value === 'boolean' ? String(node.value) : (digitsAt(node) ?? asString(node.value));
}

export function lengthCheck(min: number, max: number, source: string): Check {
  return (node, scope) => {
    const text = textOf(node);
    if (text === undefined || (min === 0 && text.length <= max)) return;
    const { length } = Array.from(text);
    if (length < min) scope.error(node, 'length', `needs at least ${min} characters${source}; found ${length}`);
    if (length > max) scope.error(node, 'length', `allows at most ${max} characters${source}; found ${length}`);
  };
}

export function regexCheck(pattern: string, source: string): Check {
  const whole = wholeMatch(pattern);
  return (node, scope) => {
    const text = textOf(node);
    if (text === undefined) return;
    if (!whole) scope.warning(node, 'regex', `was not checked: ${quote(pattern)} is not a regular expression${source}`);
    else if (!whole.test(text)) scope.error(node, 'regex', `must match ${pattern}${source}; found ${quote(text)}`);
  };
}

export function placesCheck(max: number, source: string): Check {
  return (node, scope) => {
    const [, fraction = ''] = /\.(\d+)/.exec(digitsAt(node) ?? '') ?? [];
    if (fraction.length <= max) return;
    scope.error(node, 'length', `allows at most ${max} decimal places${source}; found ${fraction.length}`);
  };
}

/** Of an Attachment or a base64Binary. */
export function sizeCheck(max: number, source: string): Check {
  return (node, scope) => {
    if (node.type !== 'Attachment' && node.type !== 'base64Binary') return;
    const data = asString(node.value) ?? scope.text(node, 'data');
    const size = data === undefined ? Number(scope.first(node, 'size')?.value) : Buffer.byteLength(data, 'base64');
    if (size > max) scope.error(node, 'length', `allows at most ${max} bytes${source}; found ${size}`);
  };
}

function presenceCheck(alternatives: string[], source: string): Check {
  const instead = alternatives.length > 0 ? ` or the extension ${either(alternatives)}` : '';
  return (node, scope) => {
    if (node.value !== undefined) return;
    if (objectsIn(node.extras?.extension).some(({ url }) => alternatives.includes(asString(url) ?? ''))) return;
    scope.error(node, 'value-required', `needs a value${instead}${source}`);
  };
}
