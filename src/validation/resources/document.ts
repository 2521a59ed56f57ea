import { childrenOf, holderOf, type Node } from '../../fhir/fhirpath/node.js';
import { isAbsolute } from '../../fhir/reference.js';
import { readNarrative } from '../narrative/xhtml.js';
import type { Scope } from '../scope.js';
import { quote } from '../wording.js';

/** What must travel with a Composition, besides what its sections cite. https://hl7.org/fhir/R4/documents.html#content */
const OF_COMPOSITION = ['subject', 'encounter', 'author', 'attester.party', 'custodian', 'event.detail'];
const OF_SECTION = ['author', 'focus', 'entry'];

/** A document or a message holds what its first entry refers to, and nothing unrelated. */
export function checkDocument(bundle: Node, scope: Scope): void {
  const type = scope.text(bundle, 'type');
  if (type !== 'document' && type !== 'message') return;
  const resources = scope.all(bundle, 'entry', 'resource');
  const [head] = resources;
  if (head?.type !== (type === 'document' ? 'Composition' : 'MessageHeader')) return;

  const essential = type === 'document' ? essentialTo(head, OF_COMPOSITION, scope) : scope.all(head, 'focus');
  for (const reference of essential) checkPresent(reference, type, scope);

  const stylesheets = stylesheetsOf(bundle, head, scope);
  const linked = linkedTo([head, ...stylesheets], resources, scope);
  for (const resource of resources.filter(({ value }) => !linked.has(value))) {
    const message = `is not connected to the ${head.type} by references in either direction; refer to it or remove it`;
    scope[type === 'document' ? 'error' : 'warning'](resource, 'bundle-reference', message);
  }
}

function essentialTo(node: Node, paths: string[], scope: Scope): Node[] {
  return [
    ...paths.flatMap((path) => scope.all(node, ...path.split('.'))),
    ...scope.all(node, 'section').flatMap((section) => essentialTo(section, OF_SECTION, scope)),
  ];
}

function checkPresent(node: Node, bundleType: string, scope: Scope): void {
  const reference = scope.text(node, 'reference');
  if (reference === undefined || reference.startsWith('#')) return;
  if (scope.resolver.inInstance(reference, node).length > 0) return;
  const hint = isAbsolute(reference) ? '' : "; a relative reference takes the base of its own entry's fullUrl";
  scope.error(
    node,
    'bundle-reference',
    `${quote(reference)} must be in the ${bundleType}, but no entry has that fullUrl${hint}`,
  );
}

/** https://hl7.org/fhir/R4/documents.html#css */
function stylesheetsOf(bundle: Node, head: Node, scope: Scope): Node[] {
  const links = scope.all(bundle, 'link').filter((link) => scope.text(link, 'relation') === 'stylesheet');
  return links.flatMap((link) => {
    const url = scope.text(link, 'url') ?? '';
    const found = scope.resolver.inInstance(url, head);
    if (found.length === 0 && !/^https?:/.test(url)) {
      scope.error(link, 'bundle-link', `the stylesheet ${quote(url)} is not in the Bundle`);
    }
    return found;
  });
}

/** The resources that a chain of links, followed in either direction, joins to one of `starts`. */
function linkedTo(starts: Node[], resources: Node[], scope: Scope): Set<Node['value']> {
  const neighbours = new Map(resources.map(({ value }) => [value, new Set<Node['value']>()]));
  for (const resource of resources) {
    for (const url of urlsIn(resource, scope)) {
      for (const target of scope.resolver.inInstance(url, resource)) {
        neighbours.get(resource.value)?.add(target.value);
        neighbours.get(target.value)?.add(resource.value);
      }
    }
  }
  const linked = new Set(starts.map(({ value }) => value));
  for (const value of linked) for (const neighbour of neighbours.get(value) ?? []) linked.add(neighbour);
  return linked;
}

function urlsIn(node: Node, scope: Scope, found: string[] = []): string[] {
  const url = node.type === 'Reference' ? holderOf(node)?.reference : node.value;
  if (typeof url === 'string') {
    if (node.type === 'xhtml') for (const link of readNarrative(url).links) found.push(link.url);
    else if (['Reference', 'uri', 'url', 'canonical'].includes(node.type)) found.push(url);
  }
  for (const child of childrenOf(node, scope.model)) urlsIn(child, scope, found);
  return found;
}
