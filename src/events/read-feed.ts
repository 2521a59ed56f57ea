import { excerpt } from '../fhir/excerpt.js';
import { refuse } from '../fhir/refusal.js';
import type { Context } from '../interactions/context.js';
import { knownCriteriaIn } from '../interactions/paging.js';
import { single } from '../interactions/request.js';
import type { Route } from '../interactions/route.js';
import type { Feed } from './feed.js';

const DEFAULT_WAIT = '10';

/** Proxies commonly give up on a silent request after a minute. */
const MAX_WAIT_SECONDS = 55;

/** `GET /events?after=CURSOR&wait=SECONDS`. It is a route like those of the FHIR API, and audited like them. */
export function feedRoute(feed: Feed, closed: AbortSignal): Route {
  return {
    interaction: 'operation',
    async run(context, request) {
      await permitFeed(context);
      const query = knownCriteriaIn(request, ['after', 'wait']);
      const after = await feed.positionOf(single(query, 'after') ?? '0');
      const wait = Math.min(secondsIn(single(query, 'wait') ?? DEFAULT_WAIT), MAX_WAIT_SECONDS);
      const { events, next } = await feed.after(after, wait * 1000, closed);
      return { status: 200, body: { events, next: String(next) }, accessed: [] };
    },
  };
}

/** A feed without gaps names every resource, so it is only for a caller from whom none is hidden. */
async function permitFeed({ caller, records, definitions }: Context): Promise<void> {
  for (const type of definitions.model.resourceTypes) {
    if (caller.may('$events', type) && (await records.showsEvery(type))) continue;
    throw refuse(403, 'forbidden', 'The change feed is for system callers who may read everything', { rule: 'policy' });
  }
}

function secondsIn(text: string): number {
  if (/^\d+(\.\d+)?$/.test(text)) return Number(text);
  throw refuse(400, 'value', `wait: ${excerpt(text)} is not a number of seconds`, { rule: 'parameter' });
}
