import { holderOf, type Node } from '../../fhir/fhirpath/node.js';
import { asObject, asString, type Json } from '../../fhir/json/value.js';
import { isContained } from '../references/containment.js';
import type { Scope } from '../scope.js';
import { quote } from '../wording.js';

/** Notes a `#id` for dom-3, which as published would search the whole resource again for each contained one. */
export function notePointer(value: Json | undefined, scope: Scope): void {
  if (typeof value !== 'string' || !value.startsWith('#')) return;
  // "#" refers to the container, which justifies the resource that says it as well as a reference to that would.
  const pointer = value === '#' ? `#${asString(holderOf(scope.resource)?.id) ?? ''}` : value;
  const owner = isContained(scope.resource) ? (scope.container ?? scope) : scope;
  (owner.pointers ??= new Set()).add(pointer);
}

/** dom-2 to dom-6, once the whole resource has been walked. https://hl7.org/fhir/R4/domainresource.html#invs */
export function checkDomainResource(node: Node, scope: Scope): void {
  const resource = holderOf(node);
  if (isContained(node) || !resource) return;
  if (asObject(resource.text)?.div === undefined) {
    const message = 'has no narrative; best practice is to give one in `text`';
    scope.run.report.add(node, { severity: 'information', code: 'invariant', rule: 'dom-6', message });
  }
  if (resource.contained === undefined) return;

  const ids = new Set<string>();
  for (const contained of scope.all(node, 'contained')) {
    const id = asString(holderOf(contained)?.id);
    if (id !== undefined && ids.has(id)) scope.error(contained, 'duplicate-id', `repeats the id ${quote(id)}`);
    if (id === undefined) scope.error([contained, 'id'], 'cardinality', 'is required in a contained resource');
    else ids.add(id);
    checkContained(contained, id, scope);
  }
}

function checkContained(node: Node, id: string | undefined, scope: Scope): void {
  const has = (...path: string[]) => scope.first(node, ...path) !== undefined;
  if (has('contained')) scope.broken(node, 'dom-2', 'is contained, so it cannot contain others; move them beside it');
  if (!scope.pointers?.has(`#${id ?? ''}`)) {
    scope.broken(node, 'dom-3', `is contained, but nothing refers to it; refer to it as #${id ?? 'id'}, or remove it`);
  }
  if (has('meta', 'versionId') || has('meta', 'lastUpdated')) {
    scope.broken(node, 'dom-4', 'is contained, so it cannot have meta.versionId or meta.lastUpdated');
  }
  if (has('meta', 'security')) scope.broken(node, 'dom-5', 'is contained, so its security labels go on the container');
}
