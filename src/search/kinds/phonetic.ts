import { unescape } from '../escapes.js';
import { oneOf } from '../query.js';
import type { Kind } from './kind.js';
import { fold, stringsOf } from './string.js';

/** The letters that Soundex gives each digit to. Vowels have 0, which parts equal digits and is then dropped. H and W have none. */
const SOUNDS = ['AEIOUY', 'BFPV', 'CGJKQSXZ', 'DT', 'L', 'MN', 'R'];
const DIGITS = new Map(SOUNDS.flatMap((letters, digit) => letters.split('').map((letter) => [letter, digit] as const)));

/** The `phonetic` parameters, whose algorithm R4 leaves open. A value is the Soundex code of a name or of a word in it. */
export const phoneticKind: Kind = {
  width: 1,
  extract(node, collect) {
    for (const text of stringsOf(node)) {
      for (const word of new Set([text, ...text.split(/[\s-]+/)])) collect([soundex(word)]);
    }
  },
  tests: (text) => [[oneOf([soundex(unescape(text))])]],
};

/** A word with no Latin letters stands for itself. */
function soundex(word: string): string {
  const folded = fold(word);
  let code = '';
  let previous: number | undefined;
  for (const letter of folded.replace(/[^A-Z]/g, '')) {
    const digit = DIGITS.get(letter);
    if (code === '') code = letter;
    else if (digit && digit !== previous) code += String(digit);
    previous = digit ?? previous;
  }
  return code === '' ? folded : code.padEnd(4, '0').slice(0, 4);
}
