import { closingQuote } from './json/parse.js';
import { refuse } from './refusal.js';

/** More than fit in a body of real FHIR. One of `{},{},…` has five million, which take 400 MB once they are parsed. */
const MAX_VALUES = 1_000_000;

/** What a value takes in the text of real FHIR, at most. */
const BYTES_PER_VALUE = 32;

const QUOTE = 0x22;
const COMMA = 0x2c;
const LESS_THAN = 0x3c;
const EQUALS = 0x3d;
const OPEN_BRACKET = 0x5b;
const OPEN_BRACE = 0x7b;

/**
 * The size of an ordinary document that takes as much memory as this one will when it is parsed. That goes by the
 * number of its values more than by its length. It refuses a document that has too many.
 */
export function weigh(text: string, format: 'json' | 'xml'): number {
  const values = format === 'json' ? valuesIn(text) : tagsAndAttributesIn(text);
  if (values <= MAX_VALUES) return Math.max(text.length, values * BYTES_PER_VALUE);
  const what = format === 'json' ? 'values' : 'tags and attributes';
  throw refuse(413, 'too-costly', `The document has more ${what} than the limit of ${MAX_VALUES}; split it up`, {
    rule: 'size',
  });
}

function valuesIn(json: string): number {
  let count = 1;
  for (let at = 0; at < json.length; at++) {
    const code = json.charCodeAt(at);
    if (code === QUOTE) at = closingQuote(json, at);
    else if (code === COMMA || code === OPEN_BRACKET || code === OPEN_BRACE) count++;
  }
  return count;
}

function tagsAndAttributesIn(xml: string): number {
  let count = 0;
  for (let at = 0; at < xml.length; at++) {
    const code = xml.charCodeAt(at);
    if (code === LESS_THAN || code === EQUALS) count++;
  }
  return count;
}
