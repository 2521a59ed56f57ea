import { isId } from '../../fhir/reference.js';
import { allOf, type Filter } from '../../search/query.js';
import type { Database, Scan } from '../database.js';
import type { Row } from '../entry.js';
import { exactKeyFor, keysFor } from '../keys.js';
import { beyond, overlap, type Range } from '../order.js';

/** A way into the index: every match has one of these ids or one of these keys. */
export interface Lead {
  ids: string[];
  keys: string[];
  /** The condition that it comes from, if every row that it finds meets that. */
  proves?: Filter;
}

type Part = Pick<Scan, 'ids' | 'keys'>;

export interface Batch {
  rows: Row[];
  /** What is left of the range. Absent when the lead has no more. */
  rest?: Range;
}

/** Each of these would find all the matches. The likeliest to be short comes first. */
export function leadsOf(type: string, filter: Filter): Lead[] {
  switch (filter.kind) {
    case 'id':
      return [{ ids: [...filter.ids].filter(isId), keys: [] }];
    case 'value': {
      const keys = keysFor(type, filter);
      return keys ? [{ ids: [], keys, proves: exactKeyFor(type, filter) === undefined ? undefined : filter }] : [];
    }
    case 'all':
      return filter.filters.flatMap((part) => leadsOf(type, part)).sort((a, b) => guessAt(a) - guessAt(b));
    case 'any': {
      const leads = filter.filters.flatMap((part) => leadsOf(type, part).slice(0, 1));
      if (leads.length < filter.filters.length) return [];
      return [{ ids: unique(leads.flatMap(({ ids }) => ids)), keys: unique(leads.flatMap(({ keys }) => keys)) }];
    }
    default:
      return [];
  }
}

/** The order in which leads take their turns: the untried first, then by the matches that their last batch had. */
export class Rota {
  private readonly matches = new Map<string | undefined, number>();

  order(leads: readonly Lead[]): Lead[] {
    const promiseOf = (lead: Lead) => this.matches.get(nameOf(lead)) ?? Number.MAX_VALUE;
    return leads.toSorted((a, b) => promiseOf(b) - promiseOf(a));
  }

  note(lead: Lead | undefined, matches: number): void {
    if (lead) this.matches.set(nameOf(lead), matches);
  }
}

/** Leads are made anew when a filter has been expanded, so they are known by how they start. */
function nameOf({ ids, keys }: Lead): string | undefined {
  return ids[0] ?? keys[0];
}

/** What a lead's rows have yet to pass. Often that is nothing, and then their index values are never parsed. */
export function stillToCheck(filter: Filter, lead: Lead | undefined): Filter {
  const conditions = filter.kind === 'all' ? filter.filters : [filter];
  return allOf(conditions.filter((condition) => condition !== lead?.proves));
}

/** The next rows of a lead, or of the whole type, in order and with none left out before the last. */
export async function follow(database: Database, lead: Lead | undefined, scan: Scan): Promise<Batch> {
  const { descending, limit } = scan;
  const inOrder = (a: Row, b: Row) => (a.position < b.position === descending ? 1 : -1);
  const scans = lead ? partsOf(lead, database.mostKeys).map((part) => ({ ...part, ...scan })) : [scan];
  const textUpTo = scans.length === 1 ? scan.textUpTo : 0;
  const parts = await Promise.all(scans.map(async (part) => database.scan({ ...part, textUpTo })));

  // A part that came back full may go on, so nothing is known beyond the first place where one stopped.
  const stops = parts.flatMap((rows) => (rows.length < limit ? [] : rows.sort(inOrder).slice(-1)));
  const [stop] = stops.sort(inOrder);
  const rows = [...new Map(parts.flat().map((row) => [row.position, row])).values()].sort(inOrder);
  if (!stop) return { rows };
  const known = rows.findIndex(({ position }) => position === stop.position) + 1;
  return { rows: rows.slice(0, known), rest: overlap(scan, beyond(stop.position, descending)) };
}

function partsOf({ ids, keys }: Lead, mostKeys: number): Part[] {
  const parts: Part[] = ids.length > 0 ? [{ ids }] : [];
  for (let start = 0; start < keys.length; start += mostKeys) parts.push({ keys: keys.slice(start, start + mostKeys) });
  return parts;
}

/** An id is one row. A reference is usually rarer than a code. A wrong guess costs one batch. */
function guessAt({ ids, keys }: Lead): number {
  return ids.length + keys.length * (keys[0]?.includes('/') ? 20 : 50);
}

function unique(texts: string[]): string[] {
  return [...new Set(texts)];
}
