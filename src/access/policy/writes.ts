import { nodeOf, type Node } from '../../fhir/fhirpath/node.js';
import { asObject, asString, isResource } from '../../fhir/json/value.js';
import { localTarget, referenceTo } from '../../fhir/reference.js';
import { matches } from '../../search/evaluate.js';
import type { Filter } from '../../search/query.js';
import type { Write } from '../../store/store.js';
import { rulesFor, type Limit, type WriteRule } from './role.js';
import type { View } from './view.js';

export function passes(filter: Filter, { version: { type, id }, index }: Write): boolean {
  return matches(filter, { type, id, index });
}

/** Judges the writes of one commit, which may refer to each other: a thread can come with its first message. */
export class WriteCheck {
  constructor(
    private readonly view: View,
    private readonly baseUrl: string,
    private readonly together: readonly Write[],
  ) {}

  async allows(write: Write): Promise<boolean> {
    for (const rule of rulesFor(write.version.type, this.view.role.writes)) {
      if (await this.meets(rule, write)) return true;
    }
    return false;
  }

  private async meets(rule: WriteRule, write: Write): Promise<boolean> {
    if (!passes(await this.view.filterOf(rule), write)) return false;
    if (rule.limits.length === 0) return true;
    const resource: unknown = JSON.parse(write.version.text);
    if (!isResource(resource)) return false;
    const verdicts = await Promise.all(rule.limits.map((limit) => this.keepsTo(limit, nodeOf(resource))));
    return verdicts.every(Boolean);
  }

  private async keepsTo({ select, sets, required }: Limit, resource: Node): Promise<boolean> {
    const nodes = select(resource, { resource, rootResource: resource });
    if (nodes.length === 0) return !required;
    const allowed = await Promise.all(sets.map((name) => this.membersOf(name)));
    return nodes.every(({ value }) => {
      const target = localTarget(asString(asObject(value)?.reference) ?? '', this.baseUrl);
      return target !== undefined && allowed.flat().some((members) => members.has(referenceTo(target)));
    });
  }

  private async membersOf(name: string): Promise<ReadonlySet<string>[]> {
    const stored = await this.view.sets(name);
    const arriving = this.together.filter(({ version }) => version.type === name);
    if (arriving.length === 0) return [stored];
    const readable = await this.view.filter(name);
    const references = arriving.filter((write) => passes(readable, write)).map(({ version }) => referenceTo(version));
    return [stored, new Set(references)];
  }
}
