import type { CodeSet } from '../../definitions/terminology/code-set.js';
import { no, type Code, type Verdict } from '../../definitions/terminology/verdict.js';
import type { Node } from '../../fhir/fhirpath/node.js';
import { asObject, asString, isObject, itemsOf, type JsonObject } from '../../fhir/json/value.js';

export const NO_CODE = no('it has no code with a system');

/** The code of a Coding or a Quantity, if it has both a system and a code. */
export function codeIn({ system, version, code }: JsonObject): (Code & { system: string }) | undefined {
  if (typeof system !== 'string' || typeof code !== 'string') return undefined;
  return { system, version: asString(version), code };
}

/** The codes in a code, string, uri, Coding, Quantity or CodeableConcept. */
export function codesOf({ value, type }: Node): Code[] {
  if (typeof value === 'string') return [{ code: value }];
  const codes: Code[] = [];
  for (const coding of itemsOf(type === 'CodeableConcept' ? asObject(value)?.coding : value)) {
    const code = isObject(coding) ? codeIn(coding) : undefined;
    if (code) codes.push(code);
  }
  return codes;
}

/** Whether any code of an element is in a value set. */
export function judgeCoded(node: Node, valueSet: CodeSet): Verdict {
  let best: Verdict = NO_CODE;
  for (const code of codesOf(node)) {
    const verdict = valueSet.check(code);
    if (verdict.answer === 'yes') return verdict;
    if (best === NO_CODE || verdict.answer === 'unknown') best = verdict;
  }
  return best;
}
