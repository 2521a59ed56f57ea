import type { ElementDefinitionSlicing } from 'fhir/r4.js';
import { maxOf } from '../../definitions/element.js';
import type { Node } from '../../fhir/fhirpath/node.js';
import { isChoice, type ElementTree } from '../element-tree.js';
import type { Knowledge } from '../run.js';
import type { Check, Scope } from '../scope.js';
import { either, profileName, quote, sourceOf } from '../wording.js';
import { allChecks, type ListCheck } from './constraints.js';
import { parseDiscriminatorPath } from './discriminator-path.js';
import { expectationOf } from './discriminators.js';
import { allOf, select, type Expectation } from './expectations.js';

interface Slice {
  tree: ElementTree;
  name: string;
  min: number;
  max: number;
  /** Undefined when the discriminators say nothing about this slice. Its members are then whatever conforms to it. */
  expectation: Expectation | undefined;
  check: Check;
  reslicing: ListCheck[];
}

/** https://hl7.org/fhir/R4/profiling.html#default-slice */
const DEFAULT_SLICE = '@default';

/** https://hl7.org/fhir/R4/profiling.html#slicing */
export function compileSlicing(
  tree: ElementTree,
  checksOf: (slice: ElementTree) => Check[],
  knowledge: Knowledge,
  inherited?: ElementDefinitionSlicing,
): ListCheck[] {
  if (tree.slices.length === 0) return [];
  const rules = tree.definition.slicing ?? impliedSlicing(tree, inherited);
  const slices = tree.slices.map((slice): Slice => ({
    tree: slice,
    name: slice.definition.sliceName ?? '',
    min: slice.definition.min ?? 0,
    max: maxOf(slice.definition),
    expectation: allOf((rules.discriminator ?? []).map((each) => expectationOf(slice, each, knowledge))),
    check: allChecks(checksOf(slice)),
    reslicing: compileSlicing(slice, checksOf, knowledge, rules),
  }));
  const slicing = new Slicing(tree, rules, slices);
  return [(items, parent, scope) => slicing.check(items, parent, scope)];
}

function impliedSlicing(tree: ElementTree, inherited?: ElementDefinitionSlicing): ElementDefinitionSlicing {
  if (inherited) return { discriminator: inherited.discriminator, rules: 'open' };
  if (isChoice(tree)) return { discriminator: [{ type: 'type', path: '$this' }], rules: 'open' };
  const isExtension = tree.name === 'extension' || tree.name === 'modifierExtension';
  return { discriminator: isExtension ? [{ type: 'value', path: 'url' }] : [], rules: 'open' };
}

class Slicing {
  private readonly named: Slice[];
  private readonly fallback?: Slice;

  constructor(
    private readonly tree: ElementTree,
    private readonly rules: ElementDefinitionSlicing,
    private readonly slices: Slice[],
  ) {
    this.named = slices.filter(({ name }) => name !== DEFAULT_SLICE);
    this.fallback = slices.find(({ name }) => name === DEFAULT_SLICE);
  }

  check(items: Node[], parent: Node, scope: Scope): void {
    const { doubts } = scope.run;
    const homes = items.map((item) => this.homeOf(item, scope));
    // An item that could not be judged may be the one that a slice is missing.
    const certain = scope.run.doubts === doubts || !homes.includes(undefined);
    if (!certain) {
      const message = `was not fully sorted into slices${sourceOf(this.tree)}; that needs a resource or definition that is not at hand`;
      scope.warning([parent, this.tree.name], 'slice-unchecked', message);
    }

    for (const slice of this.slices) {
      const members = items.filter((_, index) => homes[index] === slice);
      if (members.length > slice.max || (members.length < slice.min && certain)) {
        const strays = items.filter((_, index) => !homes[index]);
        scope.error([parent, this.tree.name], 'slice-cardinality', this.miscount(slice, members, strays, scope));
      }
      for (const member of members) slice.check(member, scope);
      for (const check of slice.reslicing) check(members, parent, scope);
    }
    if (this.rules.ordered === true) this.checkOrder(items, homes, scope);
    if (this.rules.rules !== 'open' && certain) this.checkStrays(items, homes, scope);
  }

  private homeOf(item: Node, scope: Scope): Slice | undefined {
    let home: Slice | undefined;
    for (const slice of this.named) {
      if (!slice.expectation?.test(item, scope)) continue;
      if (!home) home = slice;
      else {
        const message = `fits both of the slices ${home.name} and ${slice.name}${sourceOf(this.tree)}; it may fit only one`;
        scope.error(item, 'slice-ambiguous', message);
      }
    }
    return home ?? this.named.find((slice) => !slice.expectation && conforms(item, slice, scope)) ?? this.fallback;
  }

  private checkOrder(items: Node[], homes: (Slice | undefined)[], scope: Scope): void {
    let latest: Slice | undefined;
    items.forEach((item, index) => {
      const home = homes[index];
      if (!home) return;
      if (!latest || this.slices.indexOf(home) >= this.slices.indexOf(latest)) latest = home;
      else scope.error(item, 'slice-order', `must come before those of the slice ${latest.name}${sourceOf(home.tree)}`);
    });
  }

  private checkStrays(items: Node[], homes: (Slice | undefined)[], scope: Scope): void {
    const source = ` (${profileName(this.tree.structure)})`;
    const lastSliced = homes.findLastIndex((home) => home !== undefined);
    items.forEach((item, index) => {
      if (homes[index]) return;
      if (this.rules.rules === 'closed') {
        const options = either(this.named.map(({ name, expectation }) => expectation?.text ?? name));
        scope.error(item, 'slice-closed', `fits no slice, and no others are allowed${source}; it needs ${options}`);
      } else if (index < lastSliced) {
        scope.error(item, 'slice-order', `fits no slice, so it must come after those that do${source}`);
      }
    });
  }

  private miscount({ tree, min, max, expectation }: Slice, members: Node[], strays: Node[], scope: Scope): string {
    const which = `${expectation ? ` with ${expectation.text}` : ''}${sourceOf(tree)}`;
    if (members.length > max) return `allows ${max === 0 ? 'none' : `at most ${max}`}${which}; found ${members.length}`;
    if (min > 1) return `needs at least ${min}${which}; found ${members.length}`;
    const found = strays.flatMap((stray) => this.discriminatingValues(stray, scope));
    return `needs one${which}${found.length > 0 ? `; found ${either(found)}` : ''}`;
  }

  private discriminatingValues(item: Node, scope: Scope): string[] {
    return (this.rules.discriminator ?? []).flatMap(({ type, path }) => {
      const steps = parseDiscriminatorPath(path) ?? [];
      const nodes = steps.reduce((from, step) => from.flatMap((node) => select(node, step, scope)), [item]);
      return nodes.map((node) => (type === 'value' || type === 'pattern' ? quote(node.value) : node.type));
    });
  }
}

function conforms(item: Node, slice: Slice, scope: Scope): boolean {
  return scope.run.trial(item, slice, () => slice.check(item, scope)).length === 0;
}
