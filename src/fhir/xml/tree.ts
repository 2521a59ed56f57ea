/// <reference lib="es2024.string" />
import { SaxesParser, type SaxesAttributeNS } from 'saxes';
import { MAX_NESTING } from '../limits.js';
import { Refusal } from '../refusal.js';
import { excessive, unreadable } from '../syntax-error.js';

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

/** Elements of FHIR are too long to fit this many within the size limit. Four million of `<a/>` would take a gigabyte. */
const MAX_ELEMENTS = 1_000_000;

/** A namespace is declared once but handled at every use, so a huge one would multiply the work. */
const MAX_NAMESPACE_LENGTH = 200;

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
  if (startTagsIn(text) > MAX_ELEMENTS) {
    throw excessive('XML', `there are more elements than the limit of ${MAX_ELEMENTS}`, text, 0);
  }

  const open: XmlElement[] = [];
  let root: XmlElement | undefined;
  const addText = (content: string) => open.at(-1)?.children.push(content);

  parser.on('doctype', () => {
    throw fail('FHIR allows no DOCTYPE, DTD or entities; remove the declaration', text.indexOf('<!DOCTYPE'));
  });
  parser.on('attribute', ({ name, prefix, value }) => {
    if ((name === 'xmlns' || prefix === 'xmlns') && value.length > MAX_NAMESPACE_LENGTH) {
      throw fail(`a namespace is longer than the limit of ${MAX_NAMESPACE_LENGTH} characters`);
    }
  });
  parser.on('opentag', ({ local, uri, attributes }) => {
    const start = text.lastIndexOf('<', parser.position - 1);
    if (open.length >= MAX_NESTING) {
      throw excessive('XML', `nesting is deeper than the limit of ${MAX_NESTING} levels`, text, start);
    }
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
  // Errors are caught, because with a seventh listener V8 makes the parser a dictionary and halves its speed.
  try {
    parser.write(text).close();
  } catch (error) {
    throw error instanceof Error && !(error instanceof Refusal) ? fail(explain(error.message)) : error;
  }

  if (!root) throw fail('the document has no element');
  return root;
}

function startTagsIn(text: string): number {
  let count = 0;
  for (let at = text.indexOf('<'); at >= 0; at = text.indexOf('<', at + 1)) if (text[at + 1] !== '/') count++;
  return count;
}

function explain(message: string): string {
  const cause = message.replace(/\.$/, '').slice(0, MAX_CAUSE);
  const hint = HINTS.find(([pattern]) => pattern.test(cause));
  return hint ? `${cause}; ${hint[1]}` : cause;
}
