import type { ValueSetComposeIncludeFilter } from 'fhir/r4.js';
import { wholeMatch } from '../../fhir/pattern.js';
import type { Concept, NotYes, Verdict } from './verdict.js';

export type Filter = ValueSetComposeIncludeFilter;

/** Whether a concept passes a filter. Undefined when what is loaded does not tell. */
export type Test = (concept: Concept) => boolean | undefined;

/** The codes of one version of a code system, whether they are listed, follow a grammar, or are not known at all. */
export interface CodeSystem {
  check(code: string): Verdict;
  /** Every concept, or why they cannot be listed. */
  list(): Concept[] | NotYes;
  test(filter: Filter): Test;
}

/** The filters that need nothing but the code itself. https://hl7.org/fhir/R4/valueset-filter-operator.html */
export function testOfCode(filter: Filter): Test {
  const byCode = filter.property === 'code' || filter.property === 'concept';
  return byCode ? testOfValues(filter, ({ code }) => [code]) : () => undefined;
}

export function testOfValues({ op, value }: Filter, valuesOf: (concept: Concept) => string[]): Test {
  const listed = new Set(value.split(',').map((item) => item.trim()));
  switch (op) {
    case '=':
      return (concept) => valuesOf(concept).includes(value);
    case 'in':
      return (concept) => valuesOf(concept).some((item) => listed.has(item));
    case 'not-in':
      return (concept) => !valuesOf(concept).some((item) => listed.has(item));
    case 'exists':
      return (concept) => valuesOf(concept).length > 0 === (value === 'true');
    case 'regex': {
      const regex = wholeMatch(value);
      return (concept) => regex && valuesOf(concept).some((item) => regex.test(item));
    }
    default:
      return () => undefined;
  }
}
