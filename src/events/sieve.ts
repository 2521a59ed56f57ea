import type { Criteria } from '../interactions/subscription/criteria.js';
import { matches } from '../search/evaluate.js';
import { textsOf } from '../search/links.js';
import { allOf, isJoin, leavesOf, type Filter, type Indexed } from '../search/query.js';

const ID = '_id';

/** One of these texts is the first field of some value of the parameter, in every match. */
interface Hook {
  name: string;
  texts: ReadonlySet<string>;
}

/**
 * Finds the criteria that a resource may meet, without trying them all: each hangs on a value that its matches must
 * have. What chains and `_has` say is left for the store to decide.
 */
export class Sieve<Item> {
  private readonly buckets = new Map<string, Set<Item>>();
  private readonly entries = new Map<Item, { filter: Filter; keys: string[] }>();
  /** By resource type, the parameters that anything has hung on. */
  private readonly names = new Map<string, Set<string>>();
  /** By resource type, the parameters that any criteria have tested. */
  private readonly tested = new Map<string, Set<string>>();

  add(item: Item, { type, filter }: Criteria): void {
    const parts = (filter.kind === 'all' ? filter.filters : [filter]).filter((part) => !leavesOf(part).some(isJoin));
    const keysOf = ({ name, texts }: Hook) => [...texts].map((text) => keyOf(type, name, text));
    const crowding = (hook: Hook) => keysOf(hook).reduce((sum, key) => sum + (this.buckets.get(key)?.size ?? 0), 0);
    const [hook] = parts.flatMap(hooksOf).sort((a, b) => crowding(a) - crowding(b));

    const keys = hook ? keysOf(hook) : [keyOf(type)];
    for (const key of keys) this.buckets.set(key, (this.buckets.get(key) ?? new Set<Item>()).add(item));
    this.names.set(type, (this.names.get(type) ?? new Set<string>()).add(hook?.name ?? ID));
    const tested = parts.flatMap(leavesOf).flatMap((leaf) => (leaf.kind === 'value' ? leaf.name.split(':', 1) : []));
    this.tested.set(type, new Set([...(this.tested.get(type) ?? []), ...tested]));
    this.entries.set(item, { filter: allOf(parts), keys });
  }

  delete(item: Item): void {
    for (const key of this.entries.get(item)?.keys ?? []) {
      const bucket = this.buckets.get(key);
      if (bucket?.delete(item) && bucket.size === 0) this.buckets.delete(key);
    }
    this.entries.delete(item);
  }

  /** All that `candidates` needs in the index of a resource. Undefined when no resource of the type can have any. */
  parametersOf(type: string): ReadonlySet<string> | undefined {
    return this.tested.get(type);
  }

  candidates(resource: Indexed): Item[] {
    const { type, id, index } = resource;
    const keys = [...(this.names.get(type) ?? [])].flatMap((name) =>
      (name === ID ? [id] : textsOf(index, name)).map((text) => keyOf(type, name, text)),
    );
    const hooked = new Set([keyOf(type), ...keys].flatMap((key) => [...(this.buckets.get(key) ?? [])]));
    return [...hooked].filter((item) => {
      const entry = this.entries.get(item);
      return entry !== undefined && matches(entry.filter, resource);
    });
  }
}

function hooksOf(filter: Filter): Hook[] {
  if (filter.kind === 'id') return [{ name: ID, texts: filter.ids }];
  const test = filter.kind === 'value' ? filter.tests[0] : undefined;
  return filter.kind === 'value' && test?.is === 'oneOf' ? [{ name: filter.name, texts: test.texts }] : [];
}

function keyOf(type: string, name = '', text = ''): string {
  return `${type} ${name} ${text}`;
}
