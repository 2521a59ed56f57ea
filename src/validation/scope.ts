import type { Definitions } from '../definitions/definitions.js';
import type { CodeSet } from '../definitions/terminology/code-set.js';
import { childrenNamed, type Environment, type Node } from '../fhir/fhirpath/node.js';
import { asString } from '../fhir/json/value.js';
import type { Model } from '../fhir/model.js';
import { judgeCoded } from './checks/coded.js';
import { readNarrative } from './narrative/xhtml.js';
import type { Where } from './path.js';
import { enclosingResource, rootResourceOf } from './references/containment.js';
import { Resolver } from './references/resolver.js';
import { RULES, type Rule } from './rules.js';
import type { Run } from './run.js';

/** One small rule, applied to each element that it was compiled for. It must expect any JSON at all. */
export type Check = (node: Node, scope: Scope) => void;

/** The resource that a check finds itself in: its way to definitions, to other resources and to the report. */
export class Scope implements Environment {
  readonly rootResource: Node;
  readonly definitions: Definitions;
  readonly model: Model;
  variables?: ReadonlyMap<string, Node[]>;
  /** The ids of the elements met so far. */
  ids?: Set<string>;
  /** The `#id` values met so far, here and in contained resources. */
  pointers?: Set<string>;

  constructor(
    readonly run: Run,
    readonly resource: Node,
    readonly resolver = new Resolver(run),
    /** For a contained resource that is reached from its container. */
    readonly container?: Scope,
  ) {
    this.rootResource = rootResourceOf(resource);
    this.definitions = run.knowledge.definitions;
    this.model = run.knowledge.shapes.model;
  }

  /** The scope of any node, such as a resource within this one or the target of a reference. */
  around(node: Node): Scope {
    const resource = enclosingResource(node);
    if (resource === this.resource) return this;
    return new Scope(this.run, resource, this.resolver, resource.parent === this.resource ? this : undefined);
  }

  /** The same scope, with one more `%name` for FHIRPath. */
  withVariable(name: string, value: Node): Scope {
    const scope = new Scope(this.run, this.resource, this.resolver, this.container);
    scope.variables = new Map([[name, [value]]]);
    return scope;
  }

  error(where: Where, rule: Rule, message: string): void {
    this.run.report.add(where, { severity: 'error', code: RULES[rule], rule, message });
  }

  warning(where: Where, rule: Rule, message: string): void {
    this.run.report.add(where, { severity: 'warning', code: RULES[rule], rule, message });
  }

  /** Reports an invariant of R4 that is checked within the walk. */
  broken(where: Where, key: string, message: string): void {
    this.run.report.add(where, { severity: 'error', code: 'invariant', rule: key, message });
  }

  /** The values at a path of element names. */
  all(node: Node, ...path: string[]): Node[] {
    let nodes = [node];
    for (const name of path) {
      const found: Node[] = [];
      for (const parent of nodes) childrenNamed(parent, name, this.model, found);
      nodes = found;
    }
    return nodes;
  }

  first(node: Node, ...path: string[]): Node | undefined {
    return this.all(node, ...path)[0];
  }

  text(node: Node, ...path: string[]): string | undefined {
    return asString(this.first(node, ...path)?.value);
  }

  /** The value of the extension with this URL. */
  extension(node: Node, url: string): Node | undefined {
    return this.extensions(node, url).flatMap((extension) => this.all(extension, 'value'))[0];
  }

  extensions(node: Node, url: string): Node[] {
    return this.all(node, 'extension').filter((extension) => this.first(extension, 'url')?.value === url);
  }

  resolve(reference: string, from: Node): Node | undefined {
    return this.resolver.resolve(reference, from);
  }

  memberOf(node: Node, valueSet: string): boolean | undefined {
    return this.isAmong(node, this.definitions.terminology.valueSet(valueSet));
  }

  isAmong(node: Node, codes: CodeSet): boolean | undefined {
    const { answer } = judgeCoded(node, codes);
    if (answer !== 'unknown') return answer === 'yes';
    this.run.doubts++;
    return undefined;
  }

  conformsTo(node: Node, url: string): boolean | undefined {
    const profile = this.run.knowledge.profiles.find(url);
    if (profile) return profile.errorsIn(node, this).length === 0;
    this.run.doubts++;
    return undefined;
  }

  htmlChecks(node: Node): boolean {
    const { faults, hasContent } = readNarrative(asString(node.value) ?? '');
    return faults.length === 0 && hasContent;
  }
}
