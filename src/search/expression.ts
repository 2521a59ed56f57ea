import { compile } from '../fhir/fhirpath/compile.js';
import { computed, nodeOf, type Environment, type Node } from '../fhir/fhirpath/node.js';
import { asObject, asString, isResource, objectsIn } from '../fhir/json/value.js';
import type { Model } from '../fhir/model.js';
import { parseReference } from '../fhir/reference.js';

const STRING_LITERAL = /'(?:[^'\\]|\\.)*'/g;
const ONLY_TARGET = /^(.*)\.where\(resolve\(\) is (\w+)\)$/;
const ELEMENTS = /^[A-Z]\w*\.([\w.]+)$/;
const PLAIN_PATH = /^(?:[\w.[\]()]| as | is |(?<=where\(\w+)=)+$/;

export type Selector = (focus: Node) => Node[];

/** The branches of a union that can select something in a resource of this type. Many serve dozens of types. */
export function branchesFor(type: string, expression: string, model: Model): string[] {
  const branches = expression.split('|').map((branch) => branch.trim());
  if (branches.length === 1 || !branches.every(isPlainPath)) return [expression];
  return branches.filter((branch) => {
    const [root = ''] = /\w+/.exec(branch) ?? [];
    return root === type || !model.resourceTypes.has(root);
  });
}

function isPlainPath(branch: string): boolean {
  const code = branch.replace(STRING_LITERAL, '');
  const balanced = code.split('(').length === code.split(')').length;
  return balanced && PLAIN_PATH.test(code);
}

/** What each branch names below the resource, unless one of them does more than that. */
export function pathsIn(branches: readonly string[]): string[] | undefined {
  const paths = branches.flatMap((branch) => ELEMENTS.exec(branch)?.[1] ?? []);
  return paths.length === branches.length ? paths : undefined;
}

/** Compiles when first used. */
export function selectorOf(expression: string, model: Model): Selector {
  const [, path = expression, target] = (isPlainPath(expression) ? ONLY_TARGET.exec(expression) : null) ?? [];
  let evaluate: ReturnType<typeof compile> | undefined;
  return (focus) => {
    evaluate ??= compile(forCollections(path), model);
    const nodes = evaluate(focus, environmentOf(focus));
    return target === undefined ? nodes : nodes.filter((node) => mayReferTo(target, node));
  };
}

/** R4's parameters apply `as` to repeating elements, where FHIRPath allows only `ofType`, and one misspells a type. */
function forCollections(expression: string): string {
  return expression.replace(
    /'(?:[^'\\]|\\.)*'|\s+as\s+(\w+)|\.as\((\w+)\)/g,
    (text, operand?: string, argument?: string) => {
      const type = operand ?? argument;
      return type === undefined ? text : `.ofType(${type === 'DateTime' ? 'dateTime' : type})`;
    },
  );
}

/** A logical reference that states no type could be to any. */
function mayReferTo(type: string, node: Node): boolean {
  const element = asObject(node.value);
  const reference = asString(element ? element.reference : node.value);
  if (reference === undefined) return (element?.type ?? type) === type;
  return (resolve(reference, node)?.type ?? element?.type) === type;
}

function environmentOf(focus: Node): Environment {
  const resource = rootOf(focus);
  return { resource, rootResource: resource, resolve };
}

/** An index depends on its own resource alone, so all that is known of another is the type and id in the reference. */
function resolve(reference: string, from: Node): Node | undefined {
  const target = parseReference(reference);
  if (target) return computed({ resourceType: target.type, id: target.id }, target.type);
  const contained = objectsIn(asObject(rootOf(from).value)?.contained).filter(isResource);
  const found = contained.find(({ id }) => typeof id === 'string' && reference === `#${id}`);
  return found && nodeOf(found);
}

function rootOf(node: Node): Node {
  return node.parent ? rootOf(node.parent) : node;
}
