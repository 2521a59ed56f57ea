import { matches } from '../../search/evaluate.js';
import { innerEnd, outerEnd } from '../../search/links.js';
import { allOf, anyOf, EVERYTHING, isJoin, leavesOf, not, replaceJoins, withId } from '../../search/query.js';
import type { Filter, Join, ValueFilter } from '../../search/query.js';
import type { Database, Scan } from '../database.js';
import { rowOf, type Row } from '../entry.js';
import { keyRangeFor } from '../keys.js';
import { byType } from '../lookup.js';
import { ALWAYS, clockOf, during, overlap } from '../order.js';
import type { Write } from '../store.js';
import { Deadline } from './deadline.js';
import { follow, leadsOf, Rota, stillToCheck } from './leads.js';
import { periodOf } from './period.js';

/** Rows that are read, and held, at a time. */
const MAX_BATCH = 1000;

/** Leads that take turns. More would mostly repeat the work of the best. */
const MAX_LEADS = 4;

/**
 * How many ids a join or a range of keys may come to, at the first attempt and the later ones. Past the last, its
 * matches are common enough to be met by walking.
 */
const EXPANSIONS = [64, 1024, 16_384];

export type Walk = Omit<Scan, 'type' | 'ids' | 'keys'>;

const WHOLE: Walk = { ...ALWAYS, descending: true, limit: MAX_BATCH, textUpTo: 0 };

/**
 * Finds the rows that pass a filter, for one request and without statistics. The filter's leads take turns to read a
 * batch, each going on where the last stopped, so the rarest sets the pace. Between rounds, joins and ranges of keys
 * that prove small become leads too. The evaluator then decides whatever the lead's key has not.
 */
export class Finder {
  readonly deadline = new Deadline();
  private readonly pending: ReadonlyMap<string, Row[]>;
  private readonly expanded = new WeakSet<ValueFilter>();

  constructor(
    readonly database: Database,
    pending: readonly Write[] = [],
  ) {
    this.pending = byType(pending.map(rowOf));
  }

  /** Every match, in batches and in no order. */
  async *all(type: string, filter: Filter, limit = MAX_BATCH): AsyncGenerator<Row[]> {
    yield await this.unsaved(type, filter);
    yield* this.stored(type, filter, { ...WHOLE, limit });
  }

  /** The matches among the pending writes, of which the last for each resource counts. */
  unsaved(type: string, filter: Filter): Promise<Row[]> {
    const latest = new Map(this.pending.get(type)?.map((row) => [row.id, row]));
    return this.sift([...latest.values()], filter);
  }

  /** The matches that no pending write replaces, in order. `walk` gives the size of the first batch. */
  async *stored(type: string, wanted: Filter, walk: Walk): AsyncGenerator<Row[]> {
    let filter = allOf([wanted, not(withId(this.pending.get(type)?.map(({ id }) => id) ?? []))]);
    const { from, to } = periodOf(clockOf(type), filter);
    let scan: Scan = { type, ...walk, ...overlap(walk, during(from, to)) };
    let leads = leadsOf(type, filter);
    const expansions = [...EXPANSIONS];
    const rota = new Rota();

    for (let round = 0; ; round++) {
      const most = round > 0 || leads.length === 0 ? expansions.shift() : undefined;
      if (most !== undefined) {
        filter = await this.expandRanges(type, await this.expandJoins(type, filter, most), most);
        leads = leadsOf(type, filter);
      }
      for (const lead of leads.length > 0 ? rota.order(leads.slice(0, MAX_LEADS)) : [undefined]) {
        const unproven = stillToCheck(filter, lead);
        const isProven = unproven === EVERYTHING;
        const { rows, rest } = await follow(this.database, lead, { ...scan, bare: isProven && walk.bare });
        const found = isProven ? rows : await this.sift(rows, unproven);
        rota.note(lead, found.length);
        yield found;
        if (!rest) return;
        scan = { ...scan, ...rest, textUpTo: 0 };
      }
      scan.limit = Math.min(scan.limit * 4, MAX_BATCH);
      await this.deadline.pause();
    }
  }

  /** Those of these rows, all of one type, that pass. A join is followed from the rows, however broad it is. */
  async sift(rows: Row[], filter: Filter): Promise<Row[]> {
    const conditions = filter.kind === 'all' ? filter.filters : [filter];
    const joined = conditions.filter((condition) => leavesOf(condition).some(isJoin));
    const plain = allOf(conditions.filter((condition) => !joined.includes(condition)));
    const candidates = rows.filter((row) => matches(plain, row));
    if (joined.length === 0 || candidates.length === 0) return candidates;
    const settled = await replaceJoins(allOf(joined), (join) => this.linkedAmong(candidates, join));
    return candidates.filter((row) => matches(settled, row));
  }

  private async linkedAmong(rows: Row[], join: Join): Promise<Filter> {
    const linked = new Set<string>();
    for await (const inner of this.all(join.type, allOf([innerEnd(join, rows), join.filter]))) {
      const reached = outerEnd(join, rows[0]?.type ?? '', inner);
      for (const row of rows) if (matches(reached, row)) linked.add(row.id);
      if (linked.size === rows.length) break;
    }
    return withId(linked);
  }

  private expandJoins(type: string, filter: Filter, most: number): Promise<Filter> {
    return replaceJoins(filter, async (join) => {
      await this.deadline.pause();
      const inner: Row[] = [];
      for await (const rows of this.all(join.type, join.filter, Math.min(most + 1, MAX_BATCH))) {
        if (inner.push(...rows) > most) return join;
      }
      return outerEnd(join, type, inner);
    });
  }

  private async expandRanges(type: string, filter: Filter, most: number): Promise<Filter> {
    if ('filters' in filter) {
      const parts: Filter[] = [];
      for (const part of filter.filters) parts.push(await this.expandRanges(type, part, most));
      return filter.kind === 'all' ? allOf(parts) : anyOf(parts);
    }
    const range = filter.kind === 'value' && !this.expanded.has(filter) && keyRangeFor(type, filter);
    if (!range) return filter;
    await this.deadline.pause();
    const ids = await this.database.idsBetween(type, ...range, most + 1);
    if (ids.length > most) return filter;
    const checked = { ...filter };
    this.expanded.add(checked);
    return allOf([withId(ids), checked]);
  }
}
