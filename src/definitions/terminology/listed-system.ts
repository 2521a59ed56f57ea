import type { CodeSystem as Resource, CodeSystemConcept, CodeSystemConceptProperty } from 'fhir/r4.js';
import { excerpt } from '../../fhir/excerpt.js';
import { testOfValues, type CodeSystem, type Filter, type Test } from './code-system.js';
import { Hierarchy } from './hierarchy.js';
import { no, unknown, yes, type Concept, type NotYes, type Verdict, type Yes } from './verdict.js';

/** https://hl7.org/fhir/R4/codesystem.html#defined-props */
const STANDARD_PROPERTIES = 'http://hl7.org/fhir/concept-properties#';

/** A CodeSystem resource with its supplements, indexed by code. */
export class ListedSystem implements CodeSystem {
  readonly hierarchy = new Hierarchy();
  private readonly url: string;
  private readonly sources = new Map<string, CodeSystemConcept>();
  private readonly verdicts = new Map<string, Yes>();
  private readonly byLowerCase = new Map<string, Yes>();
  private readonly declared: ReadonlySet<string>;

  constructor(
    readonly resource: Resource,
    supplements: readonly Resource[],
  ) {
    this.url = resource.url ?? '';
    this.declared = new Set(
      [resource, ...supplements].flatMap(({ property = [] }) => property.map(({ code }) => code)),
    );
    this.gather(resource.concept);
    for (const { concept, language } of supplements) this.supplement(concept, language);
    for (const source of this.sources.values()) this.index(source);
  }

  check(code: string): Verdict {
    const found = this.verdicts.get(code) ?? this.byLowerCase.get(code.toLowerCase());
    return found ?? this.incompleteness() ?? no(`${excerpt(code)} is not a code of ${this.url}`);
  }

  list(): Concept[] | NotYes {
    return this.incompleteness() ?? [...this.verdicts.values()].map(({ concept }) => concept);
  }

  /** The definition of a code, with the designations and properties that supplements add. */
  sourceOf({ code }: Concept): CodeSystemConcept | undefined {
    return this.sources.get(code);
  }

  test(filter: Filter): Test {
    const { property } = filter;
    if (property === 'concept' || property === 'code') {
      return this.testOfHierarchy(filter) ?? testOfValues(filter, ({ code }) => [code]);
    }
    if (property === 'display') return testOfValues(filter, ({ display }) => (display === undefined ? [] : [display]));
    if (property === 'parent') return testOfValues(filter, ({ code }) => this.hierarchy.parentsOf(code));
    if (property === 'child') return testOfValues(filter, ({ code }) => this.hierarchy.childrenOf(code));
    if (!this.declared.has(property)) return () => undefined;
    const valuesOf = (concept: Concept) => this.sourceOf(concept)?.property?.filter(({ code }) => code === property);
    return testOfValues(filter, (concept) => valuesOf(concept)?.map(textOf) ?? []);
  }

  private testOfHierarchy({ op, value }: Filter): Test | undefined {
    const related =
      op === 'generalizes' ? this.hierarchy.selfAndAncestors(value) : this.hierarchy.selfAndDescendants(value);
    // A fragment may lack the link that would relate two codes.
    const isRelated: Test = ({ code }) => related.has(code) || (this.incompleteness() ? undefined : false);
    if (op === 'is-a' || op === 'generalizes') return isRelated;
    if (op === 'descendent-of') return (concept) => concept.code !== value && isRelated(concept);
    if (op === 'is-not-a') return (concept) => (isRelated(concept) === undefined ? undefined : !isRelated(concept));
    return undefined;
  }

  private incompleteness(): NotYes | undefined {
    const { content } = this.resource;
    if (content !== 'fragment' && content !== 'example') return undefined;
    return unknown(`only part of the code system ${this.url} is loaded (its content is "${content}")`);
  }

  private gather(concepts: CodeSystemConcept[] = [], parent?: string): void {
    for (const concept of concepts) {
      if (!this.sources.has(concept.code)) this.sources.set(concept.code, concept);
      if (parent !== undefined) this.hierarchy.link(parent, concept.code);
      this.gather(concept.concept, concept.code);
    }
  }

  private supplement(additions: CodeSystemConcept[] = [], language?: string): void {
    for (const { code, display, designation = [], property = [], concept } of additions) {
      this.supplement(concept, language);
      const source = this.sources.get(code);
      if (!source) continue;
      const displays = display === undefined ? [] : [{ language, value: display }];
      this.sources.set(code, {
        ...source,
        designation: [...(source.designation ?? []), ...displays, ...designation],
        property: [...(source.property ?? []), ...property],
      });
    }
  }

  private index({ code, display, designation = [], property = [] }: CodeSystemConcept): void {
    const stated = (...names: string[]) => property.filter((item) => names.includes(this.meaningOf(item))).map(textOf);
    for (const parent of stated('parent', 'subsumedBy')) this.hierarchy.link(parent, code);
    for (const child of stated('child')) this.hierarchy.link(code, child);
    const verdict = yes({
      system: this.url,
      code,
      display,
      designations: designation,
      abstract: stated('notSelectable', 'abstract').includes('true'),
      inactive: stated('inactive').includes('true') || stated('status').includes('retired'),
    });
    this.verdicts.set(code, verdict);
    // Where a code system does not say, the specification asks that codes be accepted in any case.
    if (this.resource.caseSensitive !== true) this.byLowerCase.set(code.toLowerCase(), verdict);
  }

  private meaningOf({ code }: CodeSystemConceptProperty): string {
    const uri = this.resource.property?.find((declaration) => declaration.code === code)?.uri;
    return uri?.startsWith(STANDARD_PROPERTIES) ? uri.slice(STANDARD_PROPERTIES.length) : code;
  }
}

function textOf(property: CodeSystemConceptProperty): string {
  const { valueCode, valueCoding, valueString, valueInteger, valueBoolean, valueDateTime, valueDecimal } = property;
  return (
    valueCode ??
    valueCoding?.code ??
    valueString ??
    valueDateTime ??
    String(valueBoolean ?? valueInteger ?? valueDecimal)
  );
}
