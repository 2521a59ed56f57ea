import type { Caller } from '../access/caller.js';
import { pageWithout } from '../access/withheld.js';
import { referenceTo, type ResourceKey, type Target } from '../fhir/reference.js';
import { EVERYTHING, NOTHING, restrict, type Query } from '../search/query.js';
import type { Commit, Guard, HistoryQuery, Page, Paging, Store, Version, Write } from '../store/store.js';
import { maskedFor } from './subscription/secrets.js';

/** What one request is going to commit. All its views share it. */
class Draft {
  readonly writes: Write[] = [];
  /** The last of them for each resource. */
  readonly latest = new Map<string, Write>();
  readonly guards = new Map<number, Guard>();

  /** If an erasure begins after this `epoch`, what the request has read may be gone, and it runs again. */
  constructor(readonly epoch: number) {}
}

/**
 * The store as one request sees it: only what its caller may see, and with the request's own writes already in place.
 * Interactions have no other way to read, so no route can go around the policy.
 */
export class Records {
  constructor(
    private readonly store: Store,
    private readonly caller: Caller,
    private readonly draft = new Draft(store.erasures.epoch),
    private readonly assumed: () => Write[] = () => [],
  ) {}

  async current(key: ResourceKey): Promise<Version | undefined> {
    const staged = this.draft.latest.get(referenceTo(key));
    const version = staged?.version ?? (await this.store.current(key, await this.caller.visible(key.type)));
    return version && this.shown(version);
  }

  /** The version that a reference names. Whoever may not see a resource as it is now may not see its past either. */
  async read({ type, id, version }: Target): Promise<Version | undefined> {
    const current = await this.current({ type, id });
    if (!current || version === undefined || version === String(current.number)) return current;
    const past = /^[1-9]\d{0,14}$/.test(version) ? await this.store.version({ type, id, number: +version }) : undefined;
    return past && !this.caller.withholds?.(past) ? this.shown(past) : undefined;
  }

  /** Whether a write may refer to this. A policy can allow that for a little more than it lets the caller read. */
  async nameable(key: ResourceKey): Promise<boolean> {
    const filter = await this.caller.nameable(key.type);
    return filter !== (await this.caller.visible(key.type)) && (await this.store.current(key, filter)) !== undefined;
  }

  async history(query: Omit<HistoryQuery, 'visible'>, paging: Paging): Promise<Page> {
    const visible = async (type: string) => (this.caller.may('history', type) ? this.caller.visible(type) : NOTHING);
    const fetch = (part: Paging) => this.store.history({ ...query, visible }, part);
    const { withholds } = this.caller;
    return this.shownPage(await (withholds ? pageWithout(withholds, fetch, paging) : fetch(paging)));
  }

  async search(query: Query, paging: Paging): Promise<Page> {
    return this.shownPage(await this.store.search(await this.restricted(query), paging, this.pending()));
  }

  async count(query: Query): Promise<number> {
    return this.store.count(await this.restricted(query), this.pending());
  }

  async showsEvery(type: string): Promise<boolean> {
    return (await this.caller.visible(type)) === EVERYTHING;
  }

  /** A version without what is another's secret. */
  shown(version: Version): Version {
    return maskedFor(this.caller.identity.owner, version);
  }

  /** Makes the commit fail if another write on the same condition commits first. */
  async guard(condition: string): Promise<void> {
    const guard = await this.store.guard(condition);
    if (!this.draft.guards.has(guard.slot)) this.draft.guards.set(guard.slot, guard);
  }

  /** A view whose searches also find writes that are not staged. */
  assuming(writes: () => Write[]): Records {
    return new Records(this.store, this.caller, this.draft, writes);
  }

  /** The same request, seen by another. */
  as(caller: Caller): Records {
    return new Records(this.store, caller, this.draft);
  }

  stage(write: Write): void {
    this.draft.writes.push(write);
    this.draft.latest.set(referenceTo(write.version), write);
  }

  written(): Version[] {
    return this.draft.writes.map(({ version }) => version);
  }

  toCommit(): Commit {
    const { writes, guards, epoch } = this.draft;
    // A request that changes nothing cannot break a condition, and should not make others run again.
    return { writes, guards: writes.length > 0 ? [...guards.values()] : [], epoch };
  }

  private shownPage({ versions, next }: Page): Page {
    return { versions: versions.map((version) => this.shown(version)), next };
  }

  private pending(): Write[] {
    return [...this.draft.latest.values(), ...this.assumed()];
  }

  private async restricted({ filters, sort }: Query): Promise<Query> {
    const visible = (type: string) => this.caller.visible(type);
    const entries = [...filters].map(async ([type, filter]) => [type, await restrict(type, filter, visible)] as const);
    return { filters: new Map(await Promise.all(entries)), sort };
  }
}
