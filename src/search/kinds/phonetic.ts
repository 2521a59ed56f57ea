import { unescape } from '../escapes.js';
import { oneOf } from '../query.js';
import type { Kind } from './kind.js';
import { fold, stringsOf } from './string.js';

/** The letters that Soundex gives each digit to. Vowels have 0, which parts equal digits and is then dropped. */
const SOUNDS = ['AEIOUY', 'BFPV', 'CGJKQSXZ', 'DT', 'L', 'MN', 'R'];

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
  const letters = folded.replace(/[^A-Z]/g, '');
  if (letters === '') return folded;
  const digits = letters
    .replace(/(?!^)[HW]/g, '')
    .replace(/./g, (letter) =>
      String(
        Math.max(
          0,
          SOUNDS.findIndex((sound) => sound.includes(letter)),
        ),
      ),
    )
    .replace(/(.)\1+/g, '$1');
  return (letters.charAt(0) + digits.slice(1).replaceAll('0', '')).padEnd(4, '0').slice(0, 4);
}
