import type { StructureDefinition } from 'fhir/r4.js';
import { canonicalOf, urlOfType } from './canonical.js';
import { Catalogue } from './catalogue.js';
import { DefinitionError } from './error.js';
import { coreModel } from './model.js';
import type { Library } from './shelf.js';
import { generateSnapshot } from './snapshot/generate.js';
import type { TerminologyServer } from './terminology/server.js';
import { Terminology } from './terminology/terminology.js';

/** Everything that is loaded. Callers share what they are given, and must not change it. */
export class Definitions extends Catalogue {
  readonly model = coreModel();
  readonly terminology: Terminology;
  /** Why each profile that was asked for and cannot have a snapshot has none. Each names its file. */
  readonly faults: string[] = [];

  /** Each differential with its snapshot, or undefined for a faulty one. */
  private readonly completed = new Map<StructureDefinition, StructureDefinition | undefined>();
  private readonly underWay = new Set<StructureDefinition>();

  constructor(
    additions: readonly Library[],
    terminologyServer?: TerminologyServer,
    /** What is amiss in the definitions, though not enough to refuse them. Each names its file. */
    readonly warnings: string[] = [],
  ) {
    super(additions);
    this.terminology = new Terminology(this, terminologyServer);
  }

  /** Always with a snapshot, which is made on first use. Takes `url`, `url|version`, or the code of a type. */
  structure(canonical: string): StructureDefinition | undefined {
    const found = this.find('StructureDefinition', urlOfType(canonical));
    if (!found || found.snapshot) return found;
    if (!this.completed.has(found) && !this.isWaiting(found)) this.completed.set(found, this.complete(found));
    return this.completed.get(found);
  }

  /** Whether its snapshot needs one that is being made. This is where profiles that refer to each other stop. */
  private isWaiting(differential: StructureDefinition): boolean {
    const lineage = new Set([differential]);
    for (const { baseDefinition = '' } of lineage) {
      const base = this.find('StructureDefinition', baseDefinition);
      if (base && !base.snapshot) lineage.add(base);
    }
    return [...lineage].some((structure) => this.underWay.has(structure));
  }

  private complete(differential: StructureDefinition): StructureDefinition | undefined {
    const file = this.entry('StructureDefinition', canonicalOf(differential))?.file ?? differential.url;
    this.underWay.add(differential);
    try {
      const element = generateSnapshot(differential, {
        structure: (canonical) => this.structure(canonical),
        isLoaded: (canonical) => this.entry('StructureDefinition', urlOfType(canonical)) !== undefined,
        warn: (message) => this.warnings.push(`${file}: ${message}`),
      });
      return { ...differential, snapshot: { element } };
    } catch (error) {
      if (!(error instanceof DefinitionError)) throw error;
      this.faults.push(`${file}: ${error.message}`);
      return undefined;
    } finally {
      this.underWay.delete(differential);
    }
  }
}
