import type { ValueSet, ValueSetCompose, ValueSetComposeInclude } from 'fhir/r4.js';
import { canonicalOf, coversVersion } from '../canonical.js';
import {
  difference,
  intersection,
  membersAmong,
  named,
  NOT_A_MEMBER,
  undecidable,
  union,
  withoutInactive,
  type CodeSet,
} from './code-set.js';
import type { CodeSystem } from './code-system.js';
import { compileExpansion } from './expansion.js';
import type { Question } from './server.js';
import { unknown, yes, type Code, type NotYes, type Verdict } from './verdict.js';

/** What a value set draws on. */
export interface Sources {
  codeSystem(url: string, version?: string): CodeSystem;
  valueSet(canonical: string): CodeSet;
  /** The terminology server's answer, if there is one yet; else `offline`. */
  refer(question: Question, offline: NotYes): Verdict;
}

/** A part of a value set that names a system. */
type Rule = ValueSetComposeInclude & { system: string };

/** https://hl7.org/fhir/R4/valueset.html#compositions */
export function compileValueSet(valueSet: ValueSet, sources: Sources): CodeSet {
  const name = valueSet.url === undefined ? `#${valueSet.id ?? ''}` : canonicalOf(valueSet);
  const composed = valueSet.compose && compileCompose(valueSet.compose, sources);
  const expanded = valueSet.expansion && compileExpansion(name, valueSet.expansion);
  if (composed && expanded) return named(name, withFallback(composed, expanded));
  return named(name, composed ?? expanded ?? undecidable(unknown(`the value set ${name} does not say what it holds`)));
}

function withFallback(composed: CodeSet, expanded: CodeSet): CodeSet {
  return {
    check(code) {
      const verdict = composed.check(code);
      if (verdict.answer !== 'unknown') return verdict;
      const second = expanded.check(code);
      return second.answer === 'unknown' ? verdict : second;
    },
    list() {
      const concepts = composed.list();
      if (Array.isArray(concepts)) return concepts;
      const second = expanded.list();
      return Array.isArray(second) ? second : concepts;
    },
  };
}

function compileCompose({ include, exclude, inactive }: ValueSetCompose, sources: Sources): CodeSet {
  const unionOf = (parts: ValueSetComposeInclude[]) => union(parts.map((part) => compilePart(part, sources)));
  const members = exclude ? difference(unionOf(include), unionOf(exclude)) : unionOf(include);
  return inactive === false ? withoutInactive(members) : members;
}

/** A code must meet everything that one `include` or `exclude` says. */
function compilePart(part: ValueSetComposeInclude, sources: Sources): CodeSet {
  const { system, valueSet = [] } = part;
  const sets = valueSet.map((canonical) => sources.valueSet(canonical));
  if (system !== undefined) sets.unshift(compileRule({ ...part, system }, sources));
  if (sets.length === 0) return undecidable(unknown('a part of the value set names no system and no value set'));
  return sets.reduce(intersection);
}

function compileRule(rule: Rule, sources: Sources): CodeSet {
  const version = rule.version === '*' ? undefined : rule.version;
  const codeSystem = sources.codeSystem(rule.system, version);
  const members = rule.concept ? enumerated(rule, codeSystem) : filtered({ ...rule, version }, codeSystem, sources);
  const applies = (code: Code) =>
    (code.system === undefined || code.system === rule.system) &&
    (code.version === undefined || version === undefined || coversVersion(version, code.version));
  return { check: (code) => (applies(code) ? members.check(code) : NOT_A_MEMBER), list: () => members.list() };
}

/** Where the code system is not loaded, the value set's word is taken that its codes exist. */
function enumerated({ system, concept: listed = [] }: Rule, codeSystem: CodeSystem): CodeSet {
  const entries = new Map(listed.map((entry) => [entry.code, entry]));
  const verdicts = new Map<string, Verdict>();

  const decide = (code: string): Verdict => {
    const defined = codeSystem.check(code);
    const concept = defined.answer === 'yes' ? defined.concept : undefined;
    const entry = entries.get(code) ?? entries.get(concept?.code ?? code);
    if (!entry || defined.answer === 'no') return NOT_A_MEMBER;
    const displays = concept?.display === undefined ? [] : [{ value: concept.display }];
    const designations = [...displays, ...(concept?.designations ?? []), ...(entry.designation ?? [])];
    const verdict = yes({ system, code, ...concept, display: entry.display ?? concept?.display, designations });
    if (entry.code === code) verdicts.set(code, verdict);
    return verdict;
  };

  const check = ({ code }: Code) => verdicts.get(code) ?? decide(code);
  return {
    check,
    list: () =>
      membersAmong(
        [...entries.keys()].map((code) => yes({ system, code }).concept),
        check,
      ),
  };
}

function filtered({ system, version, filter }: Rule, codeSystem: CodeSystem, sources: Sources): CodeSet {
  const tests = (filter ?? []).map((condition) => ({
    passes: Object.hasOwn(condition, 'value') ? codeSystem.test(condition) : () => undefined,
    doubt: unknown(
      `the filter "${condition.property} ${condition.op} ${condition.value}" on ${system} cannot be applied`,
    ),
  }));

  const offline = (code: string): Verdict => {
    const defined = codeSystem.check(code);
    if (defined.answer !== 'yes') return defined;
    let verdict: Verdict = defined;
    for (const { passes, doubt } of tests) {
      const passed = passes(defined.concept);
      if (passed === false) return NOT_A_MEMBER;
      if (passed === undefined) verdict = doubt;
    }
    return verdict;
  };

  const check = ({ code }: Code): Verdict => {
    const verdict = offline(code);
    return verdict.answer === 'unknown' ? sources.refer({ system, version, code, filter }, verdict) : verdict;
  };
  return { check, list: () => membersAmong(codeSystem.list(), check) };
}
