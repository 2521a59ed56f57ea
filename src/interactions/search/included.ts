import { versionReference } from '../../fhir/reference.js';
import { refuse, type Refusal } from '../../fhir/refusal.js';
import { includedBy, type Include } from '../../search/include.js';
import { resourceOf } from '../../store/resource.js';
import type { Version } from '../../store/store.js';
import type { Context } from '../context.js';

/** They all go on one page, in memory, and each is named in the search's AuditEvent. */
const MAX_INCLUDED = 2000;

/** Each round of `:iterate` costs its own queries, and no real hierarchy is this deep. */
const MAX_ROUNDS = 20;

/** What `_include` and `_revinclude` add to a page: each resource once, and none that is a match itself. */
export async function included(context: Context, includes: readonly Include[], matches: readonly Version[]) {
  const seen = new Set(matches.map(versionReference));
  const extras: Version[] = [];
  let [active, frontier] = [includes, matches];

  for (let round = 1; active.length > 0 && frontier.length > 0; round++) {
    if (round > MAX_ROUNDS) throw tooMany(`:iterate goes on for more than ${MAX_ROUNDS} steps`);
    const fresh: Version[] = [];
    for (const version of await follow(context, active, frontier, seen.size + MAX_INCLUDED)) {
      if (!seen.has(versionReference(version))) fresh.push(version);
      seen.add(versionReference(version));
    }
    extras.push(...fresh);
    if (extras.length > MAX_INCLUDED) throw tooMany(`The page would include more than ${MAX_INCLUDED} resources`);
    [active, frontier] = [includes.filter(({ iterate }) => iterate), fresh];
  }
  return extras;
}

/** Gives more than `enough` when there are more, without reading them all. */
async function follow(context: Context, includes: readonly Include[], from: readonly Version[], enough: number) {
  const { records, parameters } = context;
  const { targets, query } = includedBy(includes, from.map(resourceOf), parameters);
  if (targets.length > enough) throw tooMany(`The page refers to more than ${MAX_INCLUDED} resources`);
  const named = await Promise.all(targets.map((target) => records.read(target)));
  const found = query.filters.size > 0 ? (await records.search(query, { count: enough + 1 })).versions : [];
  return [...named.filter((version) => version !== undefined), ...found];
}

function tooMany(what: string): Refusal {
  return refuse(400, 'too-costly', `${what}. Use a smaller _count, or search for them separately`, { rule: 'include' });
}
