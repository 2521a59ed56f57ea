import type { Resource } from '../fhir/json/value.js';
import { localTarget, referenceTo, type Target } from '../fhir/reference.js';
import { resourceOf } from '../store/resource.js';
import type { Version } from '../store/store.js';
import type { Context } from './context.js';
import { loadedDefinition } from './loaded.js';
import { toWrite, type Stamped } from './stamp.js';

/** What the references in a set of changes point at: another of those changes, or a record that the caller can see. */
export class Targets {
  private readonly siblings: ReadonlyMap<string, Stamped>;
  private readonly fetched = new Map<string, Promise<Version | undefined>>();

  constructor(
    private readonly context: Context,
    changes: readonly Stamped[],
  ) {
    this.siblings = new Map(changes.map((change) => [referenceTo(change.key), change]));
  }

  async exists(reference: string): Promise<boolean> {
    if (this.sibling(reference) ?? (await this.stored(reference))) return true;
    const target = this.targetOf(reference);
    return target !== undefined && target.version === undefined && this.context.records.nameable(target);
  }

  async load(references: readonly string[]): Promise<Map<string, Resource>> {
    const loaded = new Map<string, Resource>();
    await Promise.all(
      references.map(async (reference) => {
        const found = this.sibling(reference) ?? (await this.stored(reference));
        if (found) loaded.set(reference, 'text' in found ? resourceOf(found) : found.resource);
      }),
    );
    return loaded;
  }

  async patientsOf(reference: string): Promise<string[]> {
    const sibling = this.sibling(reference);
    const version = sibling ? toWrite(sibling, this.context.parameters).version : await this.stored(reference);
    return version?.patients ?? [];
  }

  private sibling(reference: string): Stamped | undefined {
    const target = this.targetOf(reference);
    const change = target && this.siblings.get(referenceTo(target));
    return target?.version === undefined || target.version === String(change?.number) ? change : undefined;
  }

  private stored(reference: string): Promise<Version | undefined> {
    const version = this.fetched.get(reference) ?? this.fetch(this.targetOf(reference));
    this.fetched.set(reference, version);
    return version;
  }

  private async fetch(target: Target | undefined): Promise<Version | undefined> {
    if (!target) return undefined;
    return (await this.context.records.read(target)) ?? loadedDefinition(this.context, target);
  }

  private targetOf(reference: string): Target | undefined {
    const target = localTarget(reference, this.context.baseUrl);
    return target && this.context.definitions.model.resourceTypes.has(target.type) ? target : undefined;
  }
}
