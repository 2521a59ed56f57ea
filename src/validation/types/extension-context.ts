import type { StructureDefinition, StructureDefinitionContext } from 'fhir/r4.js';
import { compile } from '../../fhir/fhirpath/compile.js';
import { holderOf, type Node } from '../../fhir/fhirpath/node.js';
import { condition } from '../checks/invariants.js';
import { pathOf } from '../path.js';
import { isCanonical } from '../resources/identity.js';
import type { Scope } from '../scope.js';
import { either } from '../wording.js';

/** https://hl7.org/fhir/R4/defining-extensions.html#context */
export function checkContext(extension: Node, definition: StructureDefinition, scope: Scope): void {
  const { url, context = [], contextInvariant = [] } = definition;
  const host = extension.parent;
  if (!host) return;
  if (context.length > 0 && !context.some((each) => allows(each, host, scope))) {
    const places = either(context.map(({ expression }) => expression));
    scope.error(extension, 'extension-context', `${url} is not allowed here; it belongs on ${places}`);
    return;
  }
  for (const expression of contextInvariant) {
    const outcome = condition(expression)(host, scope.withVariable('extension', extension));
    if (outcome.holds === false)
      scope.error(extension, 'extension-context', `${url} is allowed only where ${expression}`);
    if (outcome.holds === undefined) {
      scope.warning(extension, 'extension-context', `${expression} could not be evaluated; ${outcome.reason}`);
    }
  }
}

function allows({ type, expression }: StructureDefinitionContext, host: Node, scope: Scope): boolean {
  switch (type) {
    case 'extension':
      return isWithinExtension(host, expression);
    case 'fhirpath':
      return isSelectedBy(host, expression, scope);
    default:
      // An element of a profile, `URL#id`, is taken as the element that it constrains.
      return isElement(host, expression.slice(expression.indexOf('#') + 1).replace(/:[^.]+/g, ''), scope);
  }
}

/** On that extension or its value; or with `URL#part`, on one of its parts. */
function isWithinExtension(host: Node, expression: string): boolean {
  const extension = host.type === 'Extension' ? host : host.parent;
  if (extension?.type !== 'Extension') return false;
  const [url, part] = expression.split('#');
  if (part === undefined) return holderOf(extension)?.url === url;
  return holderOf(extension)?.url === part && extension.parent !== undefined && holderOf(extension.parent)?.url === url;
}

function isSelectedBy(host: Node, expression: string, scope: Scope): boolean {
  const path = pathOf(host);
  try {
    return compile(expression, scope.model)(scope.resource, scope).some((node) => pathOf(node) === path);
  } catch {
    return false;
  }
}

/** `path` starts at any type that the node or one of its ancestors has: `HumanName.family`, `DomainResource.text`. */
function isElement(node: Node, path: string, scope: Scope): boolean {
  // R4's own extensions say Element when they mean anywhere, resources included.
  if (path === 'Element' || path === 'Any' || scope.run.knowledge.shapes.isA(node.type, path)) return true;
  // Extensions that are published for several releases name these ancestors, which R4 does not have yet.
  if (path === 'CanonicalResource' || path === 'MetadataResource') return isCanonical(node, scope);
  const dot = path.lastIndexOf('.');
  const name = path.slice(dot + 1).replace('[x]', '');
  const { parent, property } = node;
  if (dot < 0 || !parent || (property?.element !== name && property?.name !== name)) return false;
  return isElement(parent, path.slice(0, dot), scope);
}
