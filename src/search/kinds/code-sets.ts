import type { Definitions } from '../../definitions/definitions.js';
import { excerpt } from '../../fhir/excerpt.js';
import { refuse } from '../../fhir/refusal.js';
import type { Setting } from './kind.js';

/** Codes, by system. */
export type CodesBySystem = ReadonlyMap<string, Iterable<string>>;

/** The system of a bare `code`, which its binding implies, or ''. */
export function impliedSystem(valueSet: string, code: string, { terminology }: Definitions): string {
  const verdict = terminology.valueSet(valueSet).check({ code });
  return verdict.answer === 'yes' ? verdict.concept.system : '';
}

/** The members of a value set, named by its URL or as `ValueSet/id`. A stored one goes before a loaded one. */
export function codesIn(valueSet: string, { name, definitions, valueSets }: Setting): CodesBySystem {
  const [, id] = /^ValueSet\/(.+)$/.exec(valueSet) ?? [];
  const byId = id === undefined ? undefined : definitions.byId('ValueSet', id);
  const members = definitions.terminology.valueSet(valueSets?.get(valueSet) ?? byId ?? valueSet).list();
  if (!Array.isArray(members)) {
    throw refuse(400, 'not-supported', `${name}: cannot list the codes to search for: ${members.reason}`);
  }
  const codes = new Map<string, Set<string>>();
  for (const { system, code } of members) codes.set(system, (codes.get(system) ?? new Set<string>()).add(code));
  return codes;
}

/** A code with those that it subsumes, or that subsume it. Part of a hierarchy would give part of an answer. */
export function relatedCodes(
  direction: 'below' | 'above',
  system: string,
  code: string,
  setting: Setting,
): CodesBySystem {
  const listed = setting.definitions.terminology.listedSystem(system);
  if (listed?.resource.content !== 'complete') {
    const message = `${setting.name}:${direction} needs all of the code system ${excerpt(system)}; load it with --ig`;
    throw refuse(400, 'not-supported', message);
  }
  const { hierarchy } = listed;
  return new Map([
    [system, direction === 'below' ? hierarchy.selfAndDescendants(code) : hierarchy.selfAndAncestors(code)],
  ]);
}
