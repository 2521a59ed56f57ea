import type { Caller } from '../access/caller.js';
import { referenceTo, type ResourceKey, type Target } from '../fhir/reference.js';
import { EVERYTHING, NOTHING, restrict, type Query } from '../search/query.js';
import type { Commit, Guard, HistoryQuery, Page, Paging, Store, Version, Write } from '../store/store.js';

/**
 * The store as one request sees it: only what its caller may see, and with the request's own writes already in place.
 * Interactions have no other way to read, so no route can go around the policy.
 */
export class Records {
  private readonly staged = new Map<string, Write>();

  constructor(
    private readonly store: Store,
    private readonly caller: Caller,
    private readonly guards = new Map<number, Guard>(),
    private readonly assumed: () => Write[] = () => [],
  ) {}

  async current(key: ResourceKey): Promise<Version | undefined> {
    const staged = this.staged.get(referenceTo(key));
    return staged?.version ?? this.store.current(key, await this.caller.visible(key.type));
  }

  /** The version that a reference names. Whoever may not see a resource as it is now may not see its past either. */
  async read({ type, id, version }: Target): Promise<Version | undefined> {
    const current = await this.current({ type, id });
    if (!current || version === undefined || version === String(current.number)) return current;
    return /^[1-9]\d{0,14}$/.test(version) ? this.store.version({ type, id, number: Number(version) }) : undefined;
  }

  /** Whether a write may refer to this. A policy can allow that for a little more than it lets the caller read. */
  async nameable(key: ResourceKey): Promise<boolean> {
    const filter = await this.caller.nameable(key.type);
    return filter !== (await this.caller.visible(key.type)) && (await this.store.current(key, filter)) !== undefined;
  }

  history(query: Omit<HistoryQuery, 'visible'>, paging: Paging): Promise<Page> {
    const visible = async (type: string) => (this.caller.may('history', type) ? this.caller.visible(type) : NOTHING);
    return this.store.history({ ...query, visible }, paging);
  }

  async search(query: Query, paging: Paging): Promise<Page> {
    return this.store.search(await this.restricted(query), paging, this.pending());
  }

  async count(query: Query): Promise<number> {
    return this.store.count(await this.restricted(query), this.pending());
  }

  async showsEvery(type: string): Promise<boolean> {
    return (await this.caller.visible(type)) === EVERYTHING;
  }

  /** Makes the commit fail if another write on the same condition commits first. */
  async guard(condition: string): Promise<void> {
    const guard = await this.store.guard(condition);
    if (!this.guards.has(guard.slot)) this.guards.set(guard.slot, guard);
  }

  /** A view whose searches also find writes that are only planned. It shares this one's guards. */
  assuming(writes: () => Write[]): Records {
    return new Records(this.store, this.caller, this.guards, writes);
  }

  stage(write: Write): void {
    this.staged.set(referenceTo(write.version), write);
  }

  toCommit(): Commit {
    const writes = [...this.staged.values()];
    // A request that changes nothing cannot break a condition, and should not make others run again.
    return { writes, guards: writes.length > 0 ? [...this.guards.values()] : [] };
  }

  private pending(): Write[] {
    return [...this.staged.values(), ...this.assumed()];
  }

  private async restricted({ filters, sort }: Query): Promise<Query> {
    const visible = (type: string) => this.caller.visible(type);
    const entries = [...filters].map(async ([type, filter]) => [type, await restrict(type, filter, visible)] as const);
    return { filters: new Map(await Promise.all(entries)), sort };
  }
}
