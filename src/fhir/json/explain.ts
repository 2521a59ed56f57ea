import { excerpt } from '../excerpt.js';

/** Mistakes that can be told from how the rest of the text starts, whatever was expected there. */
const MISTAKES: readonly (readonly [RegExp, string])[] = [
  [/^(\/[/*]|#)/, 'JSON has no comments; remove this one'],
  [/^```/, 'this is a Markdown code fence; remove it'],
  [/^'/, 'JSON has no single quotes; use double quotes (")'],
  [/^[“”‘’]/, 'this is a typographic quote, as word processors make; use a straight one (")'],
  [/^\uFEFF/, 'this is a byte-order mark; remove it'],
  [/^\u00A0/, 'this is a non-breaking space; use an ordinary one'],
  [/^(True|False|TRUE|FALSE|None|NULL|Null)\b/, 'write true, false and null in lower case'],
  [/^(NaN|-?Infinity|undefined)\b/, 'JSON has no NaN, Infinity or undefined; leave the property out'],
];

/** Says why `rest`, the text from the fault onwards, is not what the grammar expected. Quotes one character at most. */
export function explainUnexpected(rest: string, expected: string): string {
  const [found] = rest;
  if (found === undefined) return `the text ends where ${expected} should be; is the document cut short?`;
  const mistake = MISTAKES.find(([pattern]) => pattern.test(rest));
  return mistake?.[1] ?? `expected ${expected}, found ${excerpt(found)}${hint(found, expected)}`;
}

function hint(found: string, expected: string): string {
  if (expected === 'a value') {
    if (/[-+.\d]/.test(found)) return '; a number has digits on both sides of its point, and no "+" or leading zero';
    if (found === '<') return '; this looks like XML';
    return /\p{L}/u.test(found) ? '; text needs double quotes' : '';
  }
  if (expected.startsWith('","')) {
    if (/["{[]/.test(found)) return '; is a comma missing?';
    return /[-/:]/.test(found) ? '; a date or time needs double quotes' : '';
  }
  return found === '{' && expected.startsWith('the end') ? '; several resources need a Bundle, or NDJSON' : '';
}
