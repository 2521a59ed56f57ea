import { asString, objectsIn, stringsIn, type JsonObject } from '../../fhir/json/value.js';
import { fold } from '../../search/kinds/string.js';

export const ERASED = '[erased]';

/** A shorter text turns up inside unrelated words and numbers, so it counts only on its own. */
const DISTINCT_LENGTH = 6;

/** Leaves out particles such as "van" and "der". */
const MIN_NAME_WORD = 4;

/** One or two characters identify nobody. */
const MIN_CODE = 3;

const WORD = /[\p{L}\p{N}]/u;

/** All folded, as searches are. */
export interface TraitLists {
  names: string[];
  /** Each is the parts that make a whole name when they come together. */
  fullNames: string[][];
  /** Identifiers, telephone numbers, e-mail addresses and lines of addresses. */
  codes: string[];
  birthDates: string[];
}

/** What gives a person away in a text that does not refer to their record. */
export class Traits {
  constructor(readonly lists: TraitLists = { names: [], fullNames: [], codes: [], birthDates: [] }) {}

  /** From a Patient or a RelatedPerson. */
  add(person: JsonObject): void {
    const { names, fullNames, codes, birthDates } = this.lists;
    for (const name of objectsIn(person.name)) {
      const [family, given, text] = [name.family, name.given, name.text].map((part) => stringsIn(part).map(fold));
      const parts = [family, given, text].flatMap((texts) => texts ?? []).filter((part) => part.length > 1);
      const words = parts.flatMap((part) => part.split(/[\s,-]+/)).filter((word) => word.length >= MIN_NAME_WORD);
      include(names, [...parts, ...words]);
      const wholes = [[...(family ?? []), ...(given ?? []).slice(0, 1)], text ?? []];
      fullNames.push(
        ...wholes.filter((whole) => whole.length > 0 && !fullNames.some((known) => known.join() === whole.join())),
      );
    }
    const values = [...objectsIn(person.identifier), ...objectsIn(person.telecom)].map(({ value }) => value);
    const lines = objectsIn(person.address).flatMap(({ line, text }) => [line, text]);
    include(
      codes,
      [...values, ...lines]
        .flatMap(stringsIn)
        .map(fold)
        .filter((code) => code.length >= MIN_CODE),
    );
    include(birthDates, stringsIn(asString(person.birthDate)));
  }

  /** By a code or a whole name: hardly anyone else can be meant. */
  identifiedIn(text: string): boolean {
    const folded = fold(text);
    const { codes, fullNames } = this.lists;
    return (
      codes.some((code) => holds(folded, code)) || fullNames.some((parts) => parts.every((part) => holds(folded, part)))
    );
  }

  /** By a code or any part of a name: a namesake may be meant. */
  suggestedIn(text: string): boolean {
    const folded = fold(text);
    return [this.lists.codes, this.lists.names].some((traits) => traits.some((trait) => holds(folded, trait)));
  }

  /** Whether someone who was looking for the person could have typed this, with at least so many letters of a name. */
  typedAs(value: string, letters: number): boolean {
    const folded = fold(value);
    const { names, codes, birthDates } = this.lists;
    const inName = (name: string) => (folded.length >= MIN_NAME_WORD ? name.includes(folded) : name.startsWith(folded));
    if (folded.length >= letters && names.some(inName)) return true;
    if (folded.length >= Math.max(letters, DISTINCT_LENGTH) && codes.some((code) => code.startsWith(folded)))
      return true;
    return birthDates.includes(value.replace(/^eq/, ''));
  }

  /** Without the words that suggest the person, or else without anything. */
  masked(text: string): string {
    const masked = text.replace(/\S+/g, (word) => (this.suggestedIn(word) ? ERASED : word));
    return this.suggestedIn(masked) ? ERASED : masked;
  }
}

function include(list: string[], texts: readonly string[]): void {
  for (const text of texts) if (!list.includes(text)) list.push(text);
}

function holds(text: string, trait: string): boolean {
  if (trait.length >= DISTINCT_LENGTH) return text.includes(trait);
  for (let at = text.indexOf(trait); at >= 0 && at < text.length; at = text.indexOf(trait, at + 1)) {
    if (!WORD.test(text.charAt(at - 1) + text.charAt(at + trait.length))) return true;
  }
  return false;
}
