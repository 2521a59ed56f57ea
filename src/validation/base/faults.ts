import type { Node } from '../../fhir/fhirpath/node.js';
import type { Json, JsonObject } from '../../fhir/json/value.js';
import { didYouMean } from '../../fhir/suggest.js';
import type { Scope } from '../scope.js';
import { either, quote } from '../wording.js';
import type { Shape } from './shapes.js';

/** Any other key could not stand in a path. */
const PLAIN_NAME = /^\w{1,64}$/;

export function reportUnknown(node: Node, key: string, shape: Shape, scope: Scope): void {
  if (key === 'resourceType' && (shape.type.kind === 'resource' || !node.parent)) return;
  const message = `${quote(key)} is not an element of ${shape.tree.definition.path}${hintFor(key, shape)}`;
  scope.error(PLAIN_NAME.test(key) ? [node, key] : node, 'unknown-element', message);
}

function hintFor(key: string, { fields }: Shape): string {
  if (key.startsWith('_') && fields.has(key.slice(1))) return `; \`${key.slice(1)}\` takes no extensions in this way`;
  const choices = [...fields.values()].filter(({ isChoice, property }) => isChoice && key.startsWith(property.element));
  const names = choices.map(({ property }) => `\`${property.name}\``);
  return didYouMean(key, fields.keys()) || (names.length > 0 ? `; use ${either(names)}` : '');
}

export function reportMissing(node: Node, object: JsonObject, shape: Shape, scope: Scope): void {
  for (const { tree } of shape.required) {
    const forms = [...shape.fields.values()].filter((field) => field.tree === tree);
    if (forms.some((form) => object[form.property.name] !== undefined || object[form.extrasName] !== undefined))
      continue;
    const hint = forms.length > 1 ? `; give ${either(forms.map(({ property }) => `\`${property.name}\``))}` : '';
    scope.error([node, tree.name], 'cardinality', `is required${hint}`);
  }
}

/** https://hl7.org/fhir/R4/element.html#id */
export function checkDuplicateId(node: Node, id: Json, scope: Scope): void {
  // A snapshot repeats the ids of its differential, and in a logical model an `id` means whatever the model says.
  if (typeof id !== 'string' || node.type === 'ElementDefinition' || node.type.includes(':')) return;
  scope.ids ??= new Set();
  if (scope.ids.has(id)) scope.error(node, 'duplicate-id', `repeats the id ${quote(id)} of another element`);
  scope.ids.add(id);
}
