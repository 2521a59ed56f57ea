import { childNode, type Node } from '../../fhir/fhirpath/node.js';
import { asObject, isObject, type Json, type JsonObject } from '../../fhir/json/value.js';
import { didYouMean } from '../../fhir/suggest.js';
import { checkOwnProfiles } from '../profile/claims.js';
import type { Scope } from '../scope.js';
import { describeJson, quote } from '../wording.js';
import { checkDuplicateId, reportMissing, reportUnknown } from './faults.js';
import type { Field, Shape } from './shapes.js';

const UNDERSCORE = 0x5f;

/** Checks a resource against R4, and then against the profiles that it claims. https://hl7.org/fhir/R4/json.html */
export function walkResource(node: Node, scope: Scope): void {
  const { shapes } = scope.run.knowledge;
  const { resourceTypes } = shapes.model;
  const type = isObject(node.value) ? node.value.resourceType : undefined;
  const shape = typeof type === 'string' && resourceTypes.has(type) ? shapes.of(type) : undefined;
  if (shape) {
    walkComplex(node, shape, scope);
    checkOwnProfiles(node, scope);
  } else if (typeof type === 'string') {
    scope.error(node, 'resource-type', `${quote(type)} is not a resource type of R4${didYouMean(type, resourceTypes)}`);
  } else {
    scope.error(node, 'resource-type', 'needs a `resourceType`, such as "Patient"');
  }
}

export function walkComplex(node: Node, shape: Shape, scope: Scope): void {
  if (!isObject(node.value)) return;
  const hasContent = walkProperties(node, node.value, shape, scope);
  if (!hasContent && shape.type.kind !== 'resource') scope.broken(node, 'ele-1', 'is empty; leave it out instead');
  for (const check of shape.checks) check(node, scope);
}

function walkPrimitive(node: Node, shape: Shape, scope: Scope): void {
  const hasExtensions = node.extras !== undefined && walkProperties(node, node.extras, shape, scope);
  if (node.value === undefined) {
    if (!hasExtensions) scope.broken(node, 'ele-1', 'needs a value or an extension; or leave it out');
    return;
  }
  shape.checkValue?.(node, scope);
  if (node.extras && Object.keys(node.extras).length === 0) {
    scope.error(node, 'empty-value', 'has an empty object for its extensions; leave that out');
  }
}

/** Says whether there was anything besides an id, which is what ele-1 asks. */
function walkProperties(node: Node, object: JsonObject, shape: Shape, scope: Scope): boolean {
  const extended = hasExtras(object);
  let hasContent = false;
  let required = 0;
  let choices: Field[] | undefined;

  for (const key in object) {
    const value = object[key];
    if (value === undefined) continue;
    let field = shape.fields.get(key);
    if (field) {
      walkField(node, field, value, extended && field.shape?.checkValue ? object[field.extrasName] : undefined, scope);
    } else {
      field = key.charCodeAt(0) === UNDERSCORE ? shape.fields.get(key.slice(1)) : undefined;
      if (!field?.shape?.checkValue || field.property.attribute) {
        reportUnknown(node, key, shape, scope);
        continue;
      }
      // `_name` is walked along with `name`, where there is one.
      if (object[field.property.name] !== undefined) continue;
      walkField(node, field, undefined, value, scope);
    }

    if (key !== 'id') hasContent = true;
    else if (shape.type.kind !== 'resource') checkDuplicateId(node, value, scope);
    if (field.min > 0) required++;
    if (field.isChoice) checkChoice(node, field, (choices ??= []), scope);
  }
  if (required < shape.required.length || (choices?.length ?? 0) > 1) reportMissing(node, object, shape, scope);
  return hasContent;
}

/** Most objects have no `_name`, and finding that out once is quicker than looking for each. */
function hasExtras(object: JsonObject): boolean {
  for (const key in object) if (key.charCodeAt(0) === UNDERSCORE) return true;
  return false;
}

function checkChoice(node: Node, field: Field, earlier: Field[], scope: Scope): void {
  const rival = earlier.find(({ tree }) => tree === field.tree);
  earlier.push(field);
  if (!rival) return;
  const { element, name } = field.property;
  scope.error([node, element], 'choice', `has both \`${rival.property.name}\` and \`${name}\`; keep one`);
}

function walkField(parent: Node, field: Field, value: Json | undefined, extras: Json | undefined, scope: Scope): void {
  const { repeats, element } = field.property;
  if (field.max === 0) {
    scope.error([parent, element], 'cardinality', 'is not allowed; remove it');
  } else if (repeats) {
    walkItems(parent, field, value, extras, scope);
  } else if (Array.isArray(value) || Array.isArray(extras)) {
    scope.error([parent, element], 'cardinality', 'takes a single value, so it cannot be an array');
  } else if (value === null || extras === null) {
    scope.error([parent, element], 'json-type', 'is null; leave it out');
  } else {
    walkItem(parent, field, value, extras, undefined, scope);
  }
}

function walkItems(parent: Node, field: Field, values: Json | undefined, extras: Json | undefined, scope: Scope): void {
  const { element } = field.property;
  if (!isItems(values) || !isItems(extras)) {
    const found = describeJson(isItems(values) ? extras : values);
    scope.error([parent, element], 'json-type', `can repeat, so it must be an array, not ${found}`);
    return;
  }
  if (values?.length === 0 || extras?.length === 0) {
    scope.error([parent, element], 'empty-value', 'is an empty array; leave the element out instead');
    return;
  }
  const count = Math.max(values?.length ?? 0, extras?.length ?? 0);
  if (count < field.min) scope.error([parent, element], 'cardinality', `needs at least ${field.min}; found ${count}`);
  if (count > field.max) scope.error([parent, element], 'cardinality', `allows at most ${field.max}; found ${count}`);
  for (let index = 0; index < count; index++) {
    walkItem(parent, field, values?.[index] ?? undefined, extras?.[index] ?? undefined, index, scope);
  }
}

function isItems(value: Json | undefined): value is Json[] | undefined {
  return value === undefined || Array.isArray(value);
}

function walkItem(
  parent: Node,
  field: Field,
  value: Json | undefined,
  extras: Json | undefined,
  index: number | undefined,
  scope: Scope,
): void {
  const { property, shape } = field;
  const node = childNode(parent, property, value, asObject(extras), index);
  if (extras !== node.extras) {
    scope.error(node, 'json-type', `\`${field.extrasName}\` must hold an object, not ${describeJson(extras)}`);
  } else if (value === undefined && extras === undefined) {
    scope.error(node, 'json-type', 'is null; leave it out');
  } else if (!shape) {
    scope.warning(node, 'profile-unknown', `was not checked: its type ${property.type} is not loaded`);
  } else if (!shape.checkValue && !isObject(value)) {
    const expected = shape.tree.parent ? 'an object' : `an object, of type ${property.type}`;
    scope.error(node, 'json-type', `must be ${expected}, not ${describeJson(value)}`);
  } else {
    if (shape.checkValue) walkPrimitive(node, shape, scope);
    else if (property.type !== 'Resource') walkComplex(node, shape, scope);
    else if (!scope.run.leavesOut(node)) walkResource(node, scope.around(node));
    for (const check of field.checks) check(node, scope);
  }
}
