import { parseCanonical } from '../../definitions/canonical.js';
import { profilesOf, typeCodeOf } from '../../definitions/element.js';
import { childrenNamed, holderOf, type Node } from '../../fhir/fhirpath/node.js';
import { asString, isObject, itemsOf } from '../../fhir/json/value.js';
import { expectedOf, type Expected } from '../checks/expected-value.js';
import { targetsOf } from '../checks/targets.js';
import { childNamed, isChoice, type ElementTree } from '../element-tree.js';
import type { Knowledge } from '../run.js';
import type { Scope } from '../scope.js';
import type { Step } from './discriminator-path.js';

/** No reference at all, or one whose target can only be in the instance. */
const NOWHERE_ELSE = /^($|#|urn:uuid:)/;

/** What a slice expects of a node, as a test and in words. */
export interface Expectation {
  test(node: Node, scope: Scope): boolean;
  /** To follow the discriminator's path: `"home"`, `of type Quantity`. */
  text: string;
}

/** What one kind of discriminator reads from the definition at the end of its path. */
export interface Reader {
  ofElement(tree: ElementTree): Expectation | undefined;
  /** For where the path leads into a fixed or pattern value. */
  ofValue(expected: Expected): Expectation | undefined;
  /** The type of a reference's target is known even when the target is not at hand. */
  needsOnlyType?: boolean;
}

/** Follows a discriminator's path through a slice's definition, and makes a test that follows it through an instance. */
export class PathFollower {
  constructor(
    private readonly reader: Reader,
    private readonly knowledge: Knowledge,
  ) {}

  follow(tree: ElementTree, steps: readonly Step[]): Expectation | undefined {
    const [step, ...rest] = steps;
    if (!step) return this.reader.ofElement(tree) ?? this.inChoiceSlices(tree, steps) ?? this.inProfiles(tree, steps);
    const expected = expectedOf(tree.definition);
    return (
      (expected && this.inValue(expected, steps)) ??
      this.take(tree, step, rest) ??
      this.inChoiceSlices(tree, steps) ??
      this.inProfiles(tree, steps)
    );
  }

  private take(tree: ElementTree, step: Step, rest: Step[]): Expectation | undefined {
    switch (step.kind) {
      case 'child':
        return this.inChild(tree, step.name, rest);
      case 'extension': {
        const slice = childNamed(tree, 'extension')?.slices.find((each) => urlOfExtension(each) === step.url);
        return some(step, slice && this.follow(slice, rest));
      }
      case 'ofType': {
        const fits = tree.definition.type?.some((type) => typeCodeOf(type) === step.type) ?? true;
        return fits ? some(step, this.follow(tree, rest)) : undefined;
      }
      case 'resolve':
        return this.resolved(anyOf(this.rootsOf(targetsOf(tree)).map((root) => this.follow(root, rest))), rest);
    }
  }

  private inChild(tree: ElementTree, name: string, rest: Step[]): Expectation | undefined {
    const step: Step = { kind: 'child', name };
    const url = name === 'url' && rest.length === 0 ? urlOfExtension(tree) : undefined;
    // This much is known of an extension even when its definition is not loaded.
    if (url !== undefined) return some(step, this.reader.ofValue({ kind: 'fixed', value: url }));

    const child = childNamed(tree, name);
    if (!child) return undefined;
    const requiredSlices = child.slices.filter(({ definition }) => (definition.min ?? 0) > 0);
    return allOf([child, ...requiredSlices].map((each) => some(step, this.follow(each, rest))));
  }

  private inValue({ kind, value }: Expected, [step, ...rest]: readonly Step[]): Expectation | undefined {
    if (!step) return this.reader.ofValue({ kind, value });
    if (step.kind !== 'child' || !isObject(value)) return undefined;
    return allOf(itemsOf(value[step.name]).map((item) => some(step, this.inValue({ kind, value: item }, rest))));
  }

  private inChoiceSlices(tree: ElementTree, steps: readonly Step[]): Expectation | undefined {
    return isChoice(tree) ? anyOf(tree.slices.map((slice) => this.follow(slice, steps))) : undefined;
  }

  private inProfiles({ definition }: ElementTree, steps: readonly Step[]): Expectation | undefined {
    const roots = this.rootsOf((definition.type ?? []).flatMap(profilesOf));
    return anyOf(roots.filter((root) => root.definition !== definition).map((root) => this.follow(root, steps)));
  }

  private rootsOf(urls: string[]): ElementTree[] {
    return urls.flatMap((url) => this.knowledge.profiles.find(url)?.tree ?? []);
  }

  private resolved(expectation: Expectation | undefined, rest: Step[]): Expectation | undefined {
    const typeWillDo = this.reader.needsOnlyType === true && rest.length === 0;
    return (
      expectation && {
        text: expectation.text,
        test(node, scope) {
          const { standIns } = scope.resolver;
          const reference = asString(holderOf(node)?.reference) ?? '';
          const target = scope.resolve(reference, node);
          if (target && (typeWillDo || scope.resolver.standIns === standIns)) return expectation.test(target, scope);
          if (!NOWHERE_ELSE.test(reference)) scope.run.doubts++;
          return false;
        },
      }
    );
  }
}

export function urlOfExtension(tree: ElementTree): string | undefined {
  const [type] = tree.definition.type ?? [];
  if (!/(^e|E)xtension$/.test(tree.name)) return undefined;
  const [profile, another] = type?.profile ?? [];
  if (profile !== undefined) return another === undefined ? parseCanonical(profile).url : undefined;
  const url = childNamed(tree, 'url');
  return asString(url && expectedOf(url.definition)?.value);
}

/** The nodes that a step leads to within the instance. */
export function select(node: Node, step: Step, scope: Scope): Node[] {
  switch (step.kind) {
    case 'child':
      return childrenNamed(node, step.name, scope.model);
    case 'extension':
      return scope.extensions(node, step.url);
    case 'ofType':
      return scope.run.knowledge.shapes.isA(node.type, step.type) ? [node] : [];
    case 'resolve':
      return scope.resolver.inInstance(asString(holderOf(node)?.reference) ?? '', node);
  }
}

function some(step: Step, inner: Expectation | undefined): Expectation | undefined {
  if (!inner) return undefined;
  return { text: inner.text, test: (node, scope) => select(node, step, scope).some((each) => inner.test(each, scope)) };
}

export function allOf(candidates: (Expectation | undefined)[]): Expectation | undefined {
  const parts = candidates.filter((candidate) => candidate !== undefined);
  if (parts.length < 2) return parts[0];
  const text = [...new Set(parts.map((part) => part.text))].join(' and ');
  return { text, test: (node, scope) => parts.every((part) => part.test(node, scope)) };
}

export function anyOf(candidates: (Expectation | undefined)[]): Expectation | undefined {
  const parts = candidates.filter((candidate) => candidate !== undefined);
  if (parts.length < 2) return parts[0];
  const text = [...new Set(parts.map((part) => part.text))].join(' or ');
  return { text, test: (node, scope) => parts.some((part) => part.test(node, scope)) };
}
