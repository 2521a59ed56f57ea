/// <reference lib="es2024.string" />
import { SaxesParser, type SaxesAttributeNS } from 'saxes';
import { MAX_NESTING } from '../limits.js';
import { unreadable } from '../syntax-error.js';

export const FHIR_NAMESPACE = 'http://hl7.org/fhir';
export const XHTML_NAMESPACE = 'http://www.w3.org/1999/xhtml';
const XMLNS_NAMESPACE = 'http://www.w3.org/2000/xmlns/';

export interface XmlElement {
  /** Without its prefix. */
  name: string;
  namespace: string;
  /** Without the declarations of namespaces. */
  attributes: SaxesAttributeNS[];
  /** Text has its references replaced. Comments and processing instructions are left out. */
  children: (XmlElement | string)[];
  /** The offsets of its `<` and of what follows its last `>`. */
  start: number;
  end: number;
}

/** Mendings for the faults that the parser reports in its own terms. */
const HINTS: readonly (readonly [RegExp, string])[] = [
  [/entity/, 'write "&" as &amp;, and &nbsp; and the like as the character itself or its number (&#160;)'],
  [/^unclosed tag|^unexpected end/, 'is the document cut short?'],
  [/^unexpected close tag/, 'it does not match the element that is open'],
  [/^disallowed character$/, 'write "<" as &lt;, and leave out control characters'],
  [/declaration must .* start/, 'remove what comes before it'],
];

/** The parser's messages can end with a name from the input, of any length. */
const MAX_CAUSE = 100;

/**
 * Reads a resource or a narrative into its root element, and refuses what is not well-formed. There are no DTDs, and
 * so no entities to expand or fetch: https://hl7.org/fhir/R4/xml.html#schema
 */
export function readXml(text: string): XmlElement {
  const parser = new SaxesParser({ xmlns: true, position: false, defaultXMLVersion: '1.0', forceXMLVersion: true });
  const fail = (cause: string, offset = parser.position - 1) => unreadable('XML', cause, text, Math.max(0, offset));
  if (!text.isWellFormed()) throw fail('a lone surrogate is half of a character', text.search(/\p{Surrogate}/u));

  const open: XmlElement[] = [];
  let root: XmlElement | undefined;
  const addText = (content: string) => open.at(-1)?.children.push(content);

  parser.on('error', ({ message }) => {
    throw fail(explain(message));
  });
  parser.on('doctype', () => {
    throw fail('FHIR allows no DOCTYPE, DTD or entities; remove the declaration', text.indexOf('<!DOCTYPE'));
  });
  parser.on('opentag', ({ local, uri, attributes }) => {
    const start = text.lastIndexOf('<', parser.position - 1);
    if (open.length >= MAX_NESTING) throw fail(`nesting is deeper than the limit of ${MAX_NESTING} levels`, start);
    const own = Object.values(attributes).filter((attribute) => attribute.uri !== XMLNS_NAMESPACE);
    const element = { name: local, namespace: uri, attributes: own, children: [], start, end: start };
    open.at(-1)?.children.push(element);
    open.push(element);
    root ??= element;
  });
  parser.on('closetag', () => {
    const element = open.pop();
    if (element) element.end = parser.position;
  });
  parser.on('text', addText);
  parser.on('cdata', addText);
  parser.write(text).close();

  if (!root) throw fail('the document has no element');
  return root;
}

function explain(message: string): string {
  const cause = message.replace(/\.$/, '').slice(0, MAX_CAUSE);
  const hint = HINTS.find(([pattern]) => pattern.test(cause));
  return hint ? `${cause}; ${hint[1]}` : cause;
}
