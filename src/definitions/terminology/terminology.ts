import type { CodeSystem as CodeSystemResource, ValueSet } from 'fhir/r4.js';
import { canonicalOf, coversVersion, parseCanonical } from '../canonical.js';
import type { Catalogue } from '../catalogue.js';
import { undecidable, type CodeSet } from './code-set.js';
import type { CodeSystem } from './code-system.js';
import { compileValueSet, type Sources } from './compose.js';
import { grammarSystem } from './grammars.js';
import { ListedSystem } from './listed-system.js';
import { Referrals } from './referrals.js';
import type { TerminologyServer } from './server.js';
import { no, unknown, type Code, type NotYes, type Verdict } from './verdict.js';

/** Answers questions about codes from the definitions that are loaded. All of it is synchronous but `withServer`. */
export class Terminology {
  // Keyed by what is loaded, never by what an instance names, so that they cannot grow without bound.
  private readonly valueSets = new WeakMap<ValueSet, CodeSet>();
  private readonly listed = new Map<CodeSystemResource, ListedSystem>();
  private readonly grammars = new Map<string, CodeSystem>();
  private readonly referrals: Referrals;

  private readonly sources: Sources = {
    codeSystem: (url, version) => this.codeSystem(url, version),
    valueSet: (canonical) => this.valueSet(canonical),
    refer: (question, offline) => this.referrals.refer(question, offline),
  };

  constructor(
    private readonly catalogue: Catalogue,
    server?: TerminologyServer,
  ) {
    this.referrals = new Referrals(server);
  }

  /** A value set by its canonical URL, or one in hand. Keep the result to check many codes. */
  valueSet(valueSet: string | ValueSet): CodeSet {
    if (typeof valueSet !== 'string') return this.compile(valueSet);
    const resource = this.catalogue.find('ValueSet', valueSet) ?? this.implicitValueSet(valueSet);
    return resource ? this.compile(resource) : this.absentValueSet(valueSet);
  }

  /** Whether a code exists in its own code system. */
  checkCode({ system, version, code }: Code & { system: string }): Verdict {
    const verdict = this.codeSystem(system, version).check(code);
    return verdict.answer === 'unknown' ? this.referrals.refer({ system, version, code }, verdict) : verdict;
  }

  /** A code system whose concepts are loaded, for their definitions, properties and hierarchy. */
  listedSystem(url: string, version?: string): ListedSystem | undefined {
    const codeSystem = this.codeSystem(url, version);
    return codeSystem instanceof ListedSystem ? codeSystem : undefined;
  }

  /** Runs `check` with the terminology server's answers, if there is a server. It may run several times. */
  withServer<T>(check: () => T): Promise<T> {
    return this.referrals.settle(check);
  }

  private codeSystem(url: string, version?: string): CodeSystem {
    const resource = this.catalogue.find('CodeSystem', canonicalOf({ url, version }));
    if (resource?.content === 'supplement' || resource?.supplements !== undefined) {
      return absentSystem(
        no(`${url} is a supplement; its codes belong to ${resource.supplements ?? 'another system'}`),
      );
    }
    const grammar = this.grammars.get(url) ?? grammarSystem(url);
    if (grammar) this.grammars.set(url, grammar);
    if (resource && resource.content !== 'not-present' && (resource.content === 'complete' || !grammar)) {
      return this.index(resource);
    }
    return grammar ?? absentSystem(unknown(`the code system ${canonicalOf({ url, version })} is not loaded`));
  }

  private index(resource: CodeSystemResource): ListedSystem {
    const system = this.listed.get(resource) ?? new ListedSystem(resource, this.supplementsOf(resource));
    this.listed.set(resource, system);
    return system;
  }

  private supplementsOf(resource: CodeSystemResource): CodeSystemResource[] {
    return this.catalogue.added('CodeSystem').filter(({ supplements = '' }) => {
      const { url, version } = parseCanonical(supplements);
      return url === resource.url && (version === undefined || coversVersion(version, resource.version));
    });
  }

  private compile(valueSet: ValueSet): CodeSet {
    const known = this.valueSets.get(valueSet);
    if (known) return known;
    // What a value set finds if its imports lead back to itself.
    this.valueSets.set(valueSet, undecidable(unknown(`the value set ${canonicalOf(valueSet)} includes itself`)));
    const isLoaded = this.catalogue.find('ValueSet', canonicalOf(valueSet)) === valueSet;
    const compiled = compileValueSet(valueSet, isLoaded ? this.sources : withoutRegex(this.sources));
    this.valueSets.set(valueSet, compiled);
    return compiled;
  }

  /** A code system may name the value set of all its codes without anyone having written that value set down. */
  private implicitValueSet(canonical: string): ValueSet | undefined {
    const { url } = parseCanonical(canonical);
    const system = this.catalogue.added('CodeSystem').find(({ valueSet }) => valueSet === url)?.url;
    if (system === undefined) return undefined;
    return { resourceType: 'ValueSet', status: 'active', url, compose: { include: [{ system }] } };
  }

  private absentValueSet(valueSet: string): CodeSet {
    const why = unknown(`the value set ${valueSet} is not loaded`);
    return {
      check: ({ system, version, code }) =>
        system === undefined ? why : this.referrals.refer({ system, version, code, valueSet }, why),
      list: () => why,
    };
  }
}

/** A value set in hand may be a client's, whose regular expression could be written never to finish. */
function withoutRegex(sources: Sources): Sources {
  const codeSystem = (url: string, version?: string): CodeSystem => {
    const system = sources.codeSystem(url, version);
    return {
      check: (code) => system.check(code),
      list: () => system.list(),
      test: (filter) => (filter.op === 'regex' ? () => undefined : system.test(filter)),
    };
  };
  return { ...sources, codeSystem };
}

function absentSystem(why: NotYes): CodeSystem {
  return { check: () => why, list: () => why, test: () => () => undefined };
}
