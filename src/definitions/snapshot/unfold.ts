import type { ElementDefinition, ElementDefinitionType, StructureDefinition } from 'fhir/r4.js';
import { elementsOf, profilesOf, typeCodeOf } from '../element.js';
import { DefinitionError } from '../error.js';
import type { Context } from './context.js';
import { graft } from './limits.js';
import { amend, copyOf, toTree, type Branch } from './tree.js';

/**
 * Gives an element the children that its type implies. A snapshot lists them only once a profile constrains one,
 * and the type may have been narrowed since to one that has more.
 */
export function unfold(branch: Branch, context: Context): void {
  const { contentReference, type = [] } = branch.element;
  if (contentReference === undefined) {
    const listed = new Set(branch.children.map(({ name }) => name));
    const implied = treeOfTypes(type, context)?.children ?? [];
    const missing = implied.filter(({ name }) => !listed.has(name));
    graft(branch.children, missing, context);
    return;
  }
  const target = referencedTree(contentReference, context);
  if (!target) throw new DefinitionError(`the contentReference ${contentReference} leads nowhere`);
  graft(branch.children, target.children.map(copyOf), context);
  amend(branch, { contentReference: undefined, type: target.element.type });
  const inherited = target.element.constraint?.filter((rule) => !hasConstraint(branch.element, rule.key)) ?? [];
  if (inherited.length > 0) amend(branch, { constraint: [...(branch.element.constraint ?? []), ...inherited] });
}

function hasConstraint({ constraint = [] }: ElementDefinition, key: string): boolean {
  return constraint.some((rule) => rule.key === key);
}

function treeOfTypes(types: ElementDefinitionType[], context: Context): Branch | undefined {
  const [type, ...others] = types;
  if (!type) return undefined;
  const code = others.every((other) => other.code === type.code) ? typeCodeOf(type) : commonAncestor(type, context);
  const profiled = others.length === 0 ? treeOfProfile(type, context) : undefined;
  const tree = profiled ?? treeIn(context.structure(code));
  if (!tree) throw new DefinitionError(`the type ${code} is not loaded`);
  return tree;
}

function commonAncestor({ code }: ElementDefinitionType, context: Context): string {
  return context.structure(code)?.kind === 'resource' ? 'Resource' : 'Element';
}

/** Of several profiles, an instance need meet only one, so none of them can supply the children. */
function treeOfProfile(type: ElementDefinitionType, context: Context): Branch | undefined {
  const [profile, ...others] = profilesOf(type);
  if (profile === undefined || others.length > 0) return undefined;
  const [url = '', id] = profile.split('#');
  return treeIn(context.structure(url), id);
}

/** A content reference names the element as first defined, free of what a profile says about it elsewhere. */
function referencedTree(reference: string, context: Context): Branch | undefined {
  const [url = '', id = ''] = reference.split('#');
  const { subject, specializes, root } = context;
  const local = url === '' || url === subject.url;
  const original = local && specializes ? undefined : treeIn(context.structure(local ? subject.type : url), id);
  return original ?? (local ? branchAt(root, id) : undefined);
}

function branchAt(root: Branch, id: string): Branch | undefined {
  let branch: Branch | undefined = root;
  for (const step of id.split('.').slice(1)) {
    const [name, sliceName] = step.split(':');
    branch = branch?.children.find((child) => child.name === name);
    if (sliceName !== undefined) branch = branch?.slices.find(({ element }) => element.sliceName === sliceName);
  }
  return branch;
}

function treeIn(structure: StructureDefinition | undefined, id?: string): Branch | undefined {
  const elements = structure ? elementsOf(structure) : [];
  const start = id === undefined ? 0 : elements.findIndex((element) => element.id === id);
  if (!structure || start < 0) return undefined;
  return toTree(elements.slice(start).map((element) => (id === undefined ? anchored(element, structure) : element)));
}

/** A type's own content references would mean something else in the snapshot that it is unfolded into. */
function anchored(element: ElementDefinition, { url }: StructureDefinition): ElementDefinition {
  const { contentReference } = element;
  return contentReference?.startsWith('#') ? { ...element, contentReference: url + contentReference } : element;
}
