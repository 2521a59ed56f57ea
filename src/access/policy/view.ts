import { referenceTo } from '../../fhir/reference.js';
import { allOf, anyOf, NOTHING, type Filter } from '../../search/query.js';
import { allMatches } from '../../store/matches.js';
import type { Store } from '../../store/store.js';
import type { Network } from './network.js';
import { isTypeSet, rulesFor, type Role, type Rule } from './role.js';
import { fill, type Sets } from './template.js';

/** A role's rules with one caller's network filled in. It is worked out as needed, and kept until the network changes. */
export class View {
  private readonly filters = new Memo<Filter>();
  private readonly readable = new Memo<ReadonlySet<string>>();

  constructor(
    readonly role: Role,
    readonly network: Network,
    private readonly owner: string,
    private readonly store: Store,
  ) {}

  /** A person without an active record of their own sees and writes nothing. */
  get isActive(): boolean {
    return this.role.person === undefined || Boolean(this.network.sets.get('me')?.size);
  }

  /** What the `reads` rules let through, together with those of another section. */
  filter(type: string, also?: 'names' | 'emergency'): Promise<Filter> {
    return this.filters.get(`${type} ${also ?? ''}`, async () => {
      const rules = rulesFor(type, [...this.role.reads, ...(also ? this.role[also] : [])]);
      const filters = await Promise.all(rules.map((rule) => this.filterOf(rule)));
      return allOf([anyOf(filters), this.role.cleared]);
    });
  }

  async filterOf(rule: Rule): Promise<Filter> {
    return this.isActive ? fill(rule, this.sets) : NOTHING;
  }

  readonly sets: Sets = async (name) => {
    if (name === 'owner') return new Set([this.owner]);
    if (isTypeSet(name)) return this.readable.get(name, () => this.allReadable(name));
    return this.network.sets.get(name) ?? new Set();
  };

  private async allReadable(type: string): Promise<Set<string>> {
    const references = new Set<string>();
    for await (const version of allMatches(this.store, type, await this.filter(type))) {
      references.add(referenceTo(version));
    }
    return references;
  }
}

/** Shares work that is underway or done, but not work that failed. */
class Memo<T> {
  private readonly results = new Map<string, Promise<T>>();

  get(key: string, work: () => Promise<T>): Promise<T> {
    const known = this.results.get(key);
    if (known) return known;
    const result = work();
    this.results.set(key, result);
    result.catch(() => this.results.delete(key));
    return result;
  }
}
