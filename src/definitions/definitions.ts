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
  /** What is amiss in the definitions, though not enough to refuse them. Each names its file. */
  readonly warnings: string[] = [];

  /** Each differential with its snapshot; undefined while that is being made, which is how cycles end. */
  private readonly completed = new Map<StructureDefinition, StructureDefinition | undefined>();

  constructor(additions: readonly Library[], terminologyServer?: TerminologyServer) {
    super(additions);
    this.terminology = new Terminology(this, terminologyServer);
  }

  /** Always with a snapshot, which is made on first use. Takes `url`, `url|version`, or the code of a type. */
  structure(canonical: string): StructureDefinition | undefined {
    const found = this.find('StructureDefinition', urlOfType(canonical));
    if (!found || found.snapshot) return found;
    return this.completed.has(found) ? this.completed.get(found) : this.complete(found);
  }

  private complete(differential: StructureDefinition): StructureDefinition {
    const file = this.entry('StructureDefinition', canonicalOf(differential))?.file ?? differential.url;
    this.completed.set(differential, undefined);
    try {
      const element = generateSnapshot(differential, {
        structure: (canonical) => this.structure(canonical),
        isLoaded: (canonical) => this.entry('StructureDefinition', urlOfType(canonical)) !== undefined,
        warn: (message) => this.warnings.push(`${file}: ${message}`),
      });
      const structure = { ...differential, snapshot: { element } };
      this.completed.set(differential, structure);
      return structure;
    } catch (error) {
      this.completed.delete(differential);
      throw error instanceof DefinitionError ? new DefinitionError(`${file}: ${error.message}`) : error;
    }
  }
}
