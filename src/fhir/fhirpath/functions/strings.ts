import { excerpt } from '../../excerpt.js';
import { isObject } from '../../json/value.js';
import { FhirPathError } from '../error.js';
import { digitsAt, type Node } from '../node.js';
import { withoutArguments, type Builtin, type Builtins } from '../scope.js';
import { libraryFunction } from '../library.js';
import { fromBoolean, fromInteger, fromString, single, singleInteger, singleString } from '../values.js';

/** https://hl7.org/fhirpath/N1/#string-manipulation, and the conversions to and from text that R4 itself uses. */
export const STRING_FUNCTIONS: Builtins = {
  length: withoutArguments((input) => fromInteger(singleString(input)?.length)),
  upper: withoutArguments((input) => fromString(singleString(input)?.toUpperCase())),
  lower: withoutArguments((input) => fromString(singleString(input)?.toLowerCase())),
  startsWith: withText(() => (text, prefix) => fromBoolean(text.startsWith(prefix))),
  endsWith: withText(() => (text, suffix) => fromBoolean(text.endsWith(suffix))),
  contains: withText(() => (text, part) => fromBoolean(text.includes(part))),
  indexOf: withText(() => (text, part) => fromInteger(text.indexOf(part))),
  matches: matching((pattern) => pattern),
  matchesFull: matching((pattern) => `^(?:${pattern})$`),

  replaceMatches: {
    arity: [2, 2],
    build([first, second]) {
      const regexOf = regexCompiler('g');
      return (input, scope) => {
        const [text, pattern, substitution] = [input, first(scope), second(scope)].map(singleString);
        if (text === undefined || pattern === undefined || substitution === undefined) return [];
        return fromString(text.replace(regexOf(pattern), substitution));
      };
    },
  },

  substring: {
    arity: [1, 2],
    build([first, second]) {
      return (input, scope) => {
        const [text, start] = [singleString(input), singleInteger(first(scope))];
        if (text === undefined || start === undefined || start < 0 || start >= text.length) return [];
        const length = singleInteger(second(scope)) ?? text.length;
        return fromString(text.slice(start, start + Math.max(0, length)));
      };
    },
  },

  toString: withoutArguments(toText),
  toInteger: withoutArguments(toInteger),
};

/** `prepare` runs once for each call in an expression, so that each can remember something of its own. */
function withText(prepare: () => (text: string, argument: string) => Node[]): Builtin {
  return {
    arity: [1, 1],
    build([first]) {
      const apply = prepare();
      return (input, scope) => {
        const [text, argument] = [singleString(input), singleString(first(scope))];
        return text === undefined || argument === undefined ? [] : apply(text, argument);
      };
    },
  };
}

function matching(anchor: (pattern: string) => string): Builtin {
  return withText(() => {
    const regexOf = regexCompiler('');
    return (text, pattern) => fromBoolean(regexOf(anchor(pattern)).test(text));
  });
}

/** Remembers the last pattern, which is nearly always the only one. */
function regexCompiler(flags: string): (pattern: string) => RegExp {
  let last: { pattern: string; regex: RegExp } | undefined;
  return (pattern) => {
    if (last?.pattern !== pattern) last = { pattern, regex: compileRegex(pattern, flags) };
    return last.regex;
  };
}

/** Unicode mode refuses needless escapes such as `\:`, which Java allows and R4's own eld-19 has. */
function compileRegex(pattern: string, flags: string): RegExp {
  for (const mode of ['su', 's']) {
    try {
      return new RegExp(pattern, flags + mode);
    } catch {
      continue;
    }
  }
  throw new FhirPathError(`${excerpt(pattern)} is not a regular expression`);
}

function toText(input: Node[]): Node[] {
  const node = single(input);
  if (node?.value === undefined) return [];
  if (typeof node.value !== 'object') return fromString(digitsAt(node) ?? String(node.value));
  const isMeasured = isObject(node.value) && typeof node.value.value === 'number' && 'code' in node.value;
  return isMeasured ? libraryFunction('toString', input, []) : [];
}

function toInteger(input: Node[]): Node[] {
  const value = single(input)?.value;
  if (typeof value === 'string') return /^[+-]?\d+$/.test(value) ? fromInteger(Number(value)) : [];
  return typeof value === 'boolean' || Number.isInteger(value) ? fromInteger(Number(value)) : [];
}
