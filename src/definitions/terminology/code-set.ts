import { excerpt } from '../../fhir/excerpt.js';
import { no, type Code, type Concept, type NotYes, type Verdict } from './verdict.js';

/** A value set, or a part of one, compiled. Sets combine in three-valued logic, so that what can be decided is. */
export interface CodeSet {
  check(code: Code): Verdict;
  /** Every member, or why they cannot be listed. */
  list(): Concept[] | NotYes;
}

/** Parts of a value set share this "no", since only the whole has a name to report. */
export const NOT_A_MEMBER = no('it is not in the value set');

export function undecidable(why: NotYes): CodeSet {
  return { check: () => why, list: () => why };
}

/** Gives `set` a name to use in its refusals. */
export function named(name: string, set: CodeSet): CodeSet {
  return {
    check(code) {
      const verdict = set.check(code);
      if (verdict.answer !== 'no') return verdict;
      const from = code.system === undefined ? '' : ` of ${code.system}`;
      return no(`${excerpt(code.code)}${from} is not in the value set ${name}`);
    },
    list: () => set.list(),
  };
}

export function union(sets: readonly CodeSet[]): CodeSet {
  return {
    check(code) {
      let result: Verdict = NOT_A_MEMBER;
      for (const set of sets) {
        const verdict = set.check(code);
        if (verdict.answer === 'yes') return verdict;
        if (result.answer === 'no') result = verdict;
      }
      return result;
    },
    list() {
      const members = new Map<string, Concept>();
      for (const set of sets) {
        const concepts = set.list();
        if (!Array.isArray(concepts)) return concepts;
        for (const concept of concepts) {
          const key = `${concept.system}|${concept.code}`;
          if (!members.has(key)) members.set(key, concept);
        }
      }
      return [...members.values()];
    },
  };
}

export function intersection(first: CodeSet, second: CodeSet): CodeSet {
  const check = (code: Code): Verdict => {
    const verdict = first.check(code);
    if (verdict.answer === 'no') return verdict;
    const other = second.check(narrowed(code, verdict));
    return other.answer === 'yes' ? verdict : other;
  };
  return {
    check,
    list() {
      const candidates = first.list();
      return membersAmong(Array.isArray(candidates) ? candidates : second.list(), check);
    },
  };
}

export function difference(included: CodeSet, excluded: CodeSet): CodeSet {
  const check = (code: Code): Verdict => {
    const verdict = included.check(code);
    if (verdict.answer === 'no') return verdict;
    const exclusion = excluded.check(narrowed(code, verdict));
    if (exclusion.answer === 'yes') return NOT_A_MEMBER;
    return exclusion.answer === 'no' ? verdict : exclusion;
  };
  return { check, list: () => membersAmong(included.list(), check) };
}

export function withoutInactive(set: CodeSet): CodeSet {
  const check = (code: Code): Verdict => {
    const verdict = set.check(code);
    return verdict.answer === 'yes' && verdict.concept.inactive ? NOT_A_MEMBER : verdict;
  };
  return { check, list: () => membersAmong(set.list(), check) };
}

export function membersAmong(candidates: Concept[] | NotYes, check: CodeSet['check']): Concept[] | NotYes {
  if (!Array.isArray(candidates)) return candidates;
  const members: Concept[] = [];
  for (const candidate of candidates) {
    const verdict = check(candidate);
    if (verdict.answer === 'unknown') return verdict;
    if (verdict.answer === 'yes') members.push(verdict.concept);
  }
  return members;
}

/** A code that came without a system takes the one in which it was found. */
function narrowed(code: Code, verdict: Verdict): Code {
  return code.system === undefined && verdict.answer === 'yes' ? verdict.concept : code;
}
