import { maxOf, typeCodeOf } from '../../definitions/element.js';
import { childrenNamed, type Node } from '../../fhir/fhirpath/node.js';
import type { Field, Shape } from '../base/shapes.js';
import { elementChecks } from '../checks/element.js';
import { type ElementTree } from '../element-tree.js';
import type { Knowledge } from '../run.js';
import type { Check, Scope } from '../scope.js';
import { either, sourceOf } from '../wording.js';
import { compileSlicing } from './slicing.js';

/** A rule about all the values of one element together, such as how many there are. */
export type ListCheck = (items: Node[], parent: Node, scope: Scope) => void;

/**
 * Compiles what a profile adds to a type. Most of a snapshot only repeats the type, and none of that is kept, so the
 * result visits just the elements that the profile constrains.
 */
export function compileConstraints(root: ElementTree, shape: Shape | undefined, knowledge: Knowledge): Check {
  if (root === shape?.tree) return () => undefined;
  return allChecks([...elementChecks(root, shape ? [shape.tree] : []), ...childChecks(root, shape, knowledge)]);
}

export function allChecks(checks: readonly Check[]): Check {
  return (node, scope) => {
    for (const check of checks) check(node, scope);
  };
}

function childChecks(tree: ElementTree, shape: Shape | undefined, knowledge: Knowledge): Check[] {
  const fields = [...(shape?.fields.values() ?? [])];
  return tree.children.flatMap((child) => {
    if (child.name === 'value' && shape?.checkValue) return primitiveValueChecks(child, shape);
    const forms = fields.filter(({ property }) => property.element === child.name || property.name === child.name);
    return forms.length > 0 ? elementCheck(child, forms, knowledge) : [];
  });
}

/** A profile can reach into a primitive, whose `value` is no element of the instance but the primitive itself. */
function primitiveValueChecks(tree: ElementTree, shape: Shape): Check[] {
  const { min = 0, max } = tree.definition;
  const checks = elementChecks(tree, shape.tree.children);
  const message = `${min > 0 ? 'needs a' : 'must have no'} value${sourceOf(tree)}`;
  if (min === 0 && max !== '0') return checks;
  return [
    ...checks,
    (node, scope) => {
      if ((node.value === undefined) === min > 0) scope.error(node, 'value-required', message);
    },
  ];
}

/** `forms` are the fields that the element stands for: several for a choice, otherwise one. */
function elementCheck(tree: ElementTree, forms: Field[], knowledge: Knowledge): Check[] {
  const checks = itemChecks(tree, forms, knowledge);
  const listChecks = [
    ...cardinalityCheck(tree, forms),
    ...compileSlicing(tree, (slice) => itemChecks(slice, forms, knowledge), knowledge),
  ];
  if (checks.length === 0 && listChecks.length === 0) return [];

  const { element } = forms[0]?.property ?? { element: tree.name };
  // As in `valueQuantity`, where a path names one type of a choice.
  const onlyForm = element === tree.name ? undefined : tree.name;
  return [
    (parent, scope) => {
      const all = childrenNamed(parent, element, scope.model);
      const items = onlyForm === undefined ? all : all.filter(({ property }) => property?.name === onlyForm);
      for (const check of listChecks) check(items, parent, scope);
      for (const item of items) {
        if (scope.run.leavesOut(item)) continue;
        for (const check of checks) check(item, scope);
      }
    },
  ];
}

function itemChecks(tree: ElementTree, forms: Field[], knowledge: Knowledge): Check[] {
  const { shapes } = knowledge;
  const codes = (tree.definition.type ?? []).map(typeCodeOf);
  const allowed = forms.filter(({ property }) => codes.includes(property.type));
  const field = allowed[0] ?? forms[0];
  if (!field) return [];

  const holdsResources = field.property.type === 'Resource';
  const narrowed = holdsResources ? !codes.includes('Resource') : field.isChoice && allowed.length < forms.length;
  const shape = holdsResources && codes.length === 1 ? shapes.of(codes[0] ?? '') : field.shape;
  const children = childChecks(tree, shape, knowledge);
  return [
    ...(narrowed && codes.length > 0 ? [typeCheck(tree, codes)] : []),
    ...elementChecks(tree, shape ? [field.tree, shape.tree] : [field.tree]),
    // For the element that holds a resource, %resource is still the outer one. For its children it is not.
    ...(holdsResources ? children.map(withinResource) : children),
  ];
}

function withinResource(check: Check): Check {
  return (resource, scope) => check(resource, scope.around(resource));
}

function typeCheck(tree: ElementTree, codes: string[]): Check {
  const demand = `must be of type ${either(codes)}${sourceOf(tree)}`;
  return (node, scope) => {
    if (codes.includes(node.type)) return;
    const general =
      node.property?.type === 'Resource' && codes.some((code) => scope.run.knowledge.shapes.isA(node.type, code));
    if (!general) scope.error(node, 'type', `${demand}; found ${node.type}`);
  };
}

function cardinalityCheck(tree: ElementTree, [field]: Field[]): ListCheck[] {
  const { min = 0 } = tree.definition;
  const max = maxOf(tree.definition);
  if (!field || (min <= field.min && max >= field.max)) return [];
  const { name } = tree;
  const source = sourceOf(tree);
  return [
    ({ length }, parent, scope) => {
      const report = (message: string) => scope.error([parent, name], 'cardinality', message);
      if (length < min) report(min === 1 ? `is required${source}` : `needs at least ${min}${source}; found ${length}`);
      if (length <= max) return;
      report(max === 0 ? `is not allowed${source}; remove it` : `allows at most ${max}${source}; found ${length}`);
    },
  ];
}
