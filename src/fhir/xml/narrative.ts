import { Refusal } from '../refusal.js';
import { escapeXml } from './escape.js';
import { readXml, XHTML_NAMESPACE, type XmlElement } from './tree.js';

/**
 * A narrative in an XML document, as the string that JSON holds: https://hl7.org/fhir/R4/narrative.html. That is its
 * source text, unless it leans on namespaces that were declared outside it.
 */
export function narrativeFromXml(div: XmlElement, document: string): string {
  const source = document.slice(div.start, div.end);
  return rootOf(source)?.namespace === div.namespace ? source : rewrite(div, '');
}

/** A narrative for an XML document. One that is not an XHTML `div` goes in as text, so it cannot add elements. */
export function narrativeToXml(xhtml: string): string {
  const root = rootOf(xhtml);
  if (root?.name === 'div' && root.namespace === XHTML_NAMESPACE) return xhtml.slice(root.start, root.end);
  return `<div xmlns="${XHTML_NAMESPACE}">${escapeXml(xhtml)}</div>`;
}

function rootOf(text: string): XmlElement | undefined {
  try {
    return readXml(text);
  } catch (error) {
    if (error instanceof Refusal) return undefined;
    throw error;
  }
}

function rewrite({ name, namespace, attributes, children }: XmlElement, outerNamespace: string): string {
  const written = new Map(namespace === outerNamespace ? [] : [['xmlns', namespace]]);
  for (const attribute of attributes) {
    if (attribute.prefix !== '' && attribute.prefix !== 'xml') written.set(`xmlns:${attribute.prefix}`, attribute.uri);
    written.set(attribute.name, attribute.value);
  }
  const tag = name + [...written].map(([key, value]) => ` ${key}="${escapeXml(value)}"`).join('');
  const content = children.map((child) => (typeof child === 'string' ? escapeXml(child) : rewrite(child, namespace)));
  return content.length === 0 ? `<${tag}/>` : `<${tag}>${content.join('')}</${name}>`;
}
