import type { ValueSet } from 'fhir/r4.js';
import { parseCanonical } from '../../definitions/canonical.js';
import { hasType, isDefinition } from '../../definitions/definition.js';
import type { CodeSet } from '../../definitions/terminology/code-set.js';
import type { Terminology } from '../../definitions/terminology/terminology.js';
import type { ElementTree } from '../element-tree.js';
import type { Scope } from '../scope.js';
import { sourceOf } from '../wording.js';

/** The value set that an element is bound to: one that is loaded, or with `#id` one that its profile contains. */
export class BoundValueSet {
  /** For messages. */
  readonly name: string;
  private readonly contained?: ValueSet;
  /** The checks of R4's own types serve every validator, and each validator has its own value sets. */
  private readonly compiled = new WeakMap<Terminology, CodeSet>();

  constructor(
    private readonly canonical: string,
    tree: ElementTree,
  ) {
    this.name = `the value set ${parseCanonical(canonical).url}${sourceOf(tree)}`;
    const contained: unknown = tree.structure.contained?.find(({ id = '' }) => `#${id}` === canonical);
    if (isDefinition(contained) && hasType(contained, 'ValueSet')) this.contained = contained;
  }

  codes({ definitions: { terminology } }: Scope): CodeSet {
    let codes = this.compiled.get(terminology);
    if (!codes) this.compiled.set(terminology, (codes = terminology.valueSet(this.contained ?? this.canonical)));
    return codes;
  }

  isLoaded({ definitions }: Scope): boolean {
    return (this.contained ?? definitions.find('ValueSet', this.canonical)) !== undefined;
  }
}
