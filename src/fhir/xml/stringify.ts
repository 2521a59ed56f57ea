import { childrenOf, digitsAt, holderOf, nodeOf, type Node } from '../fhirpath/node.js';
import { asString, isResource, type Resource } from '../json/value.js';
import type { Model } from '../model.js';
import { escapeXml } from './escape.js';
import { narrativeToXml } from './narrative.js';
import { rankOf } from './order.js';
import { FHIR_NAMESPACE } from './tree.js';

const DECLARATION = '<?xml version="1.0" encoding="UTF-8"?>';

/** https://hl7.org/fhir/R4/xml.html. The resource is taken to be valid: what the model does not know is left out. */
export function stringifyXml(resource: Resource, model: Model, pretty = false): string {
  const step = pretty ? '  ' : '';

  /** `margin` is the line break and indentation that go before the element. */
  function element(name: string, node: Node, margin: string, declarations = ''): string {
    const children = childrenInOrder(node, model);
    const content = children.filter(({ property }) => !property?.attribute).map((child) => write(child, margin + step));
    const tag = name + declarations + attributesOf(node, children);
    return margin + (content.length === 0 ? `<${tag}/>` : `<${tag}>${content.join('')}${margin}</${name}>`);
  }

  function write(node: Node, margin: string): string {
    const { name = '', type } = node.property ?? {};
    if (type === 'xhtml') return margin + narrativeToXml(asString(node.value) ?? '');
    if (type !== 'Resource') return element(name, node, margin);
    return `${margin}<${name}>${element(typeName(node, model), node, margin + step)}${margin}</${name}>`;
  }

  const root = nodeOf(resource);
  const body = element(typeName(root, model), root, pretty ? '\n' : '', ` xmlns="${FHIR_NAMESPACE}"`);
  return `${DECLARATION}\n${body.trimStart()}`;
}

/** The name becomes markup, so it has to be one of the model's. */
function typeName({ value }: Node, model: Model): string {
  if (isResource(value) && model.resourceTypes.has(value.resourceType)) return value.resourceType;
  throw new Error('Only resources of R4 can be written as XML');
}

function childrenInOrder(node: Node, model: Model): Node[] {
  const type = holderOf(node) && model.type(node.type);
  if (!type) return [];
  const rank = ({ property }: Node) => (property ? rankOf(property, type) : 0);
  return childrenOf(node, model).sort((a, b) => rank(a) - rank(b));
}

function attributesOf(node: Node, children: Node[]): string {
  const own = children.map((child) => (child.property?.attribute ? attribute(child.property.name, child) : ''));
  return own.join('') + attribute('value', node);
}

function attribute(name: string, node: Node): string {
  const { value } = node;
  if (value === undefined || typeof value === 'object') return '';
  return ` ${name}="${escapeXml(digitsAt(node) ?? String(value))}"`;
}
