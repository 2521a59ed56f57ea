import type { ValueSetExpansion, ValueSetExpansionContains } from 'fhir/r4.js';
import { NOT_A_MEMBER, type CodeSet } from './code-set.js';
import { unknown, yes, type Yes } from './verdict.js';

const OPEN_ENDED = /^http:\/\/hl7\.org\/fhir\/StructureDefinition\/valueset-(toocostly|unclosed)$/;

/** The codes that a value set came with. https://hl7.org/fhir/R4/valueset.html#expansion */
export function compileExpansion(name: string, expansion: ValueSetExpansion): CodeSet {
  const entries = flatten(expansion.contains);
  const byCode = new Map<string, Yes[]>();
  for (const { system, code, display, designation = [], abstract = false, inactive = false } of entries) {
    if (system === undefined || code === undefined) continue;
    const member = yes({ system, code, display, designations: designation, abstract, inactive });
    byCode.set(code, [...(byCode.get(code) ?? []), member]);
  }
  const doubt = isPartial(expansion, entries.length)
    ? unknown(`only part of the value set ${name} is loaded`)
    : undefined;
  return {
    check: ({ system, code }) =>
      byCode.get(code)?.find(({ concept }) => system === undefined || concept.system === system) ??
      doubt ??
      NOT_A_MEMBER,
    list: () => doubt ?? [...byCode.values()].flat().map(({ concept }) => concept),
  };
}

function flatten(entries: ValueSetExpansionContains[] = []): ValueSetExpansionContains[] {
  return entries.flatMap((entry) => [entry, ...flatten(entry.contains)]);
}

function isPartial({ total = 0, offset = 0, extension = [] }: ValueSetExpansion, count: number): boolean {
  return total > count || offset > 0 || extension.some(({ url, valueBoolean }) => OPEN_ENDED.test(url) && valueBoolean);
}
