import { SaxesParser, type SaxesTagPlain } from 'saxes';
import { MAX_NESTING } from '../../fhir/limits.js';
import { XHTML_NAMESPACE as XHTML } from '../../fhir/xml/tree.js';
import { quote } from '../wording.js';
import { attributeAllowed, BLOCKS, CHILDREN_OF, ELEMENTS, LINES, PARTS } from './vocabulary.js';

/** What the rules about a narrative need to know of it. */
export interface Narrative {
  /** Breaches of txt-1. */
  faults: string[];
  hasContent: boolean;
  links: { element: string; url: string }[];
  /** The names that a `#fragment` can lead to. */
  anchors: string[];
  /** Of the divs directly within the root: https://hl7.org/fhir/R4/narrative.html#lang */
  languages: string[];
  /** Some text is in no element whose class says where the text came from. */
  hasUnsourcedText: boolean;
}

const SOURCE_CLASS = /\b(boilerplate|generated|original|extension|data)\b/;

class NotWellFormed extends Error {}

/**
 * Most resources have a narrative, so this does not go through `readXml`: making a parser and a tree takes longer than
 * reading a short one. One parser is kept until it meets a fault.
 */
let reader: NarrativeReader | undefined;

/** https://hl7.org/fhir/R4/narrative.html#xhtml */
export function readNarrative(xhtml: string): Narrative {
  try {
    return (reader ??= new NarrativeReader()).read(xhtml);
  } catch (error) {
    reader = undefined;
    if (!(error instanceof NotWellFormed)) throw error;
    return { ...emptyNarrative(), faults: [error.message], hasContent: true };
  }
}

function emptyNarrative(): Narrative {
  return { faults: [], hasContent: false, links: [], anchors: [], languages: [], hasUnsourcedText: false };
}

class NarrativeReader {
  private readonly parser = new SaxesParser<{ xmlns: false; position: false }>({ xmlns: false, position: false });
  private readonly open: SaxesTagPlain[] = [];
  private narrative = emptyNarrative();

  constructor() {
    const { parser, open } = this;
    parser.on('error', ({ message }) => {
      const hint = message.includes('entity') ? ' Write the character itself, or its number as in &#160;' : '';
      throw new NotWellFormed(`is not well-formed XML: ${message}${hint}`);
    });
    parser.on('doctype', () => this.narrative.faults.push('has a DOCTYPE, which is not allowed'));
    parser.on('opentag', (tag) => {
      readTag(tag, open, this.narrative);
      if (open.push(tag) > MAX_NESTING) throw new NotWellFormed(`nests more than ${MAX_NESTING} deep`);
    });
    parser.on('closetag', () => open.pop());
    parser.on('text', (text) => readText(text, open, this.narrative));
    parser.on('cdata', (text) => readText(text, open, this.narrative));
  }

  read(xhtml: string): Narrative {
    this.narrative = emptyNarrative();
    this.parser.write(xhtml).close();
    return this.narrative;
  }
}

function readText(text: string, open: SaxesTagPlain[], narrative: Narrative): void {
  const parent = open.at(-1)?.name;
  if (parent === undefined || !/[^ \t\r\n]/.test(text)) return;
  if (CHILDREN_OF.has(parent)) narrative.faults.push(`text cannot be directly inside <${parent}>`);
  narrative.hasContent = true;
  narrative.hasUnsourcedText ||= !open.some(({ attributes }) => SOURCE_CLASS.test(attributes.class ?? ''));
}

function fitsIn(parent: string, name: string): boolean {
  return CHILDREN_OF.get(parent)?.has(name) ?? !(PARTS.has(name) || (BLOCKS.has(name) && LINES.has(parent)));
}

function readTag({ name: qualified, attributes }: SaxesTagPlain, open: SaxesTagPlain[], narrative: Narrative): void {
  const { faults } = narrative;
  const parent = open.at(-1)?.name;
  const colon = qualified.indexOf(':');
  const name = qualified.slice(colon + 1);
  const namespace = attributes[colon < 0 ? 'xmlns' : `xmlns:${qualified.slice(0, colon)}`];

  if (open.length === 0 && name !== 'div') faults.push(`must be a <div>, not <${name}>`);
  if (open.length === 0 ? namespace !== XHTML : (namespace ?? XHTML) !== XHTML) {
    faults.push(`<${name}> needs xmlns="${XHTML}"`);
  }
  if (!ELEMENTS.has(name)) faults.push(`<${name}> is not allowed in a narrative`);
  else if (parent !== undefined && !fitsIn(parent, name))
    faults.push(`<${name}> cannot be directly inside <${parent}>`);
  if (name === 'a' && open.some((outer) => outer.name === 'a')) faults.push('<a> cannot be inside another <a>');
  for (const attribute in attributes) {
    if (!attributeAllowed(name, attribute))
      faults.push(`the attribute ${quote(attribute)} is not allowed on <${name}>`);
  }

  const url = attributes.href ?? attributes.src;
  const language = attributes.lang ?? attributes['xml:lang'];
  if (url !== undefined) narrative.links.push({ element: name, url });
  if (attributes.id !== undefined) narrative.anchors.push(attributes.id);
  if (attributes.name !== undefined) narrative.anchors.push(attributes.name);
  if (name === 'div' && open.length === 1 && language !== undefined) narrative.languages.push(language);
  if (name === 'img') narrative.hasContent = true;
}
