import type { StructureDefinition } from 'fhir/r4.js';
import { urlOfType } from './canonical.js';
import { Catalogue } from './catalogue.js';
import { coreModel } from './model.js';
import type { Library } from './shelf.js';
import type { TerminologyServer } from './terminology/server.js';
import { Terminology } from './terminology/terminology.js';

/** Everything that is loaded. Callers share what they are given, and must not change it. */
export class Definitions extends Catalogue {
  readonly model = coreModel();
  readonly terminology: Terminology;
  /** What is amiss in the definitions, though not enough to refuse them. Each names its file. */
  readonly warnings: string[] = [];

  constructor(additions: readonly Library[], terminologyServer?: TerminologyServer) {
    super(additions);
    this.terminology = new Terminology(this, terminologyServer);
  }

  /** Always with a snapshot. Takes `url`, `url|version`, or the code of a type. */
  structure(canonical: string): StructureDefinition | undefined {
    return this.find('StructureDefinition', urlOfType(canonical));
  }
}
