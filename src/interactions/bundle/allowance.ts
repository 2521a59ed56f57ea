import { refuse } from '../../fhir/refusal.js';
import type { Route } from '../route.js';

/** The answer to a Bundle is built in memory, and a small request can hold many large searches. */
const MAX_MEGABYTES = 64;

/** What the entries of one Bundle may still read. */
export class Allowance {
  private characters = MAX_MEGABYTES * 1024 * 1024;

  /** The same route, refused once the allowance is spent. */
  limiting(route: Route): Route {
    if (route.writes) return route;
    return {
      ...route,
      run: async (context, request) => {
        if (this.characters < 0) {
          const message = `The entries before this one have read ${MAX_MEGABYTES} MB, the limit. Send several Bundles`;
          throw refuse(413, 'too-costly', message, { rule: 'bundle-size' });
        }
        const result = await route.run(context, request);
        if ('accessed' in result) for (const { text } of result.accessed) this.characters -= text.length;
        return result;
      },
    };
  }
}
