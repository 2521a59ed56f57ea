import { asString, isObject, stringsIn } from '../../fhir/json/value.js';
import type { Node } from '../../fhir/fhirpath/node.js';
import { unescape } from '../escapes.js';
import { anyOf, oneOf, withValue, type Test } from '../query.js';
import type { Kind, Modifier } from './kind.js';

const NAME_PARTS = ['family', 'given', 'prefix', 'suffix', 'text'];
const ADDRESS_PARTS = ['line', 'city', 'district', 'state', 'postalCode', 'country', 'text'];

const ASCII = /^[ -~]*$/;

/** Unicode does not take a stroke apart from its letter, as it does an accent. */
const STROKED: Partial<Record<string, string>> = { Ø: 'O', Ł: 'L', Đ: 'D', Ħ: 'H' };

/** No real family name has more, and each adds to the index a copy of the rest of the name. */
const MAX_FAMILY_WORDS = 8;

/**
 * https://hl7.org/fhir/R4/search.html#string. A value is the folded text and the text as written. The facet `word`
 * has a family name from each of its later words on, so that "Berg" finds "van den Berg".
 */
export const stringKind: Kind = {
  width: 2,
  facets: ['word'],
  extract(node, collect) {
    for (const text of stringsOf(node)) collect([fold(text), text.normalize()]);
    for (const rest of fromLaterWords(familyOf(node) ?? '')) collect([fold(rest)], 'word');
  },
  tests: (text) => [[startingLike(text)]],
  modifiers: new Map<string, Modifier>([
    ['', (text, { name }) => anyOf([name, `${name}:word`].map((list) => withValue(list, [startingLike(text)])))],
    ['exact', (text, { name }) => withValue(name, exactly(unescape(text)))],
    ['contains', (text, { name }) => withValue(name, [containing(fold(unescape(text)))])],
  ]),
};

/** Without case or accents. Upper case, because lower case has two forms of σ and keeps ß apart from ss. */
export function fold(text: string): string {
  if (ASCII.test(text)) return text.toUpperCase();
  return text
    .normalize('NFKD')
    .replace(/[\u0300-\u036f]/g, '')
    .toUpperCase()
    .replace(/[ØŁĐĦ]/g, (letter) => STROKED[letter] ?? letter);
}

export function startingLike(text: string): Test {
  return { is: 'startingWith', text: fold(unescape(text)) };
}

export function stringsOf({ value, type }: Node): string[] {
  if (!isObject(value)) return stringsIn(value);
  return (type === 'Address' ? ADDRESS_PARTS : NAME_PARTS).flatMap((part) => stringsIn(value[part]));
}

function exactly(text: string): Test[] {
  return [oneOf([fold(text)]), oneOf([text.normalize()])];
}

function containing(part: string): Test {
  return { is: 'satisfying', predicate: (text) => text.includes(part) };
}

function familyOf({ value, property }: Node): string | undefined {
  if (isObject(value)) return asString(value.family);
  return property?.name === 'family' ? asString(value) : undefined;
}

function fromLaterWords(family: string): string[] {
  const rests: string[] = [];
  for (const gap of family.matchAll(/[\s-]+/g)) {
    const rest = family.slice(gap.index + gap[0].length);
    if (rest !== '' && rests.push(rest) === MAX_FAMILY_WORDS) break;
  }
  return rests;
}
