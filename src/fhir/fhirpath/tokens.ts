import { excerpt } from '../excerpt.js';
import { FhirPathError } from './error.js';

const PATTERNS = [
  ['space', /\s+|\/\/.*|\/\*[^]*?\*\//y],
  ['word', /[A-Za-z_]\w*/y],
  ['symbol', /<=|>=|!=|!~|\$(?:this|index|total)\b|[-+*/&|<>=~.,%()[\]{}]/y],
  ['string', /'(?:[^'\\]|\\[^])*'/y],
  ['name', /`(?:[^`\\]|\\[^])*`/y],
  ['number', /\d+(?:\.\d+)?/y],
  ['time', /@T\d\d(?::\d\d(?::\d\d(?:\.\d+)?)?)?/y],
  ['date', /@\d{4}(?:-\d\d){0,2}(?:T(?:\d\d(?::\d\d(?::\d\d(?:\.\d+)?)?)?(?:Z|[+-]\d\d:\d\d)?)?)?/y],
] as const;

export interface Token {
  /** A `word` may be a keyword. A `name` stood in backticks, and never is one. */
  kind: (typeof PATTERNS)[number][0] | 'end';
  /** For a string or a name: without its quotes and escapes. */
  text: string;
  offset: number;
}

/** Compiling and evaluating recurse along the expression. R4's own are well within this. */
const MAX_TOKENS = 3000;

/** FHIRPath Patch takes expressions from callers. This is some thirty characters for each token. */
const MAX_LENGTH = 100_000;

const ESCAPES = new Map(Object.entries({ f: '\f', n: '\n', r: '\r', t: '\t' }));

export function tokenize(source: string): Token[] {
  if (source.length > MAX_LENGTH) throw new FhirPathError(`the expression is longer than ${MAX_LENGTH} characters`);
  const tokens: Token[] = [];
  for (let offset = 0; offset < source.length;) {
    const { kind, text } = tokenAt(source, offset);
    if (kind === 'string' || kind === 'name') tokens.push({ kind, text: unquote(text), offset });
    else if (kind !== 'space') tokens.push({ kind, text, offset });
    if (tokens.length > MAX_TOKENS) throw new FhirPathError(`the expression has more than ${MAX_TOKENS} tokens`);
    offset += text.length;
  }
  return tokens;
}

function tokenAt(source: string, offset: number): Token {
  for (const [kind, pattern] of PATTERNS) {
    pattern.lastIndex = offset;
    if (pattern.test(source)) return { kind, text: source.slice(offset, pattern.lastIndex), offset };
  }
  const character = source.charAt(offset);
  if (character === "'" || character === '`') throw syntaxError('this quote is never closed', offset);
  if (character === '"') throw syntaxError("a string needs single quotes (')", offset);
  throw syntaxError(`unexpected ${excerpt(character)}`, offset);
}

function unquote(text: string): string {
  return text
    .slice(1, -1)
    .replace(/\\(u[\da-fA-F]{4}|[^])/g, (_, escape: string) =>
      escape.length > 1 ? String.fromCharCode(parseInt(escape.slice(1), 16)) : (ESCAPES.get(escape) ?? escape),
    );
}

export function syntaxError(cause: string, offset: number): FhirPathError {
  return new FhirPathError(`not valid FHIRPath at character ${offset + 1}: ${cause}`);
}
