import { asObject } from '../fhir/json/value.js';
import { batch } from './bundle/batch.js';
import { transaction } from './bundle/transaction.js';
import type { Services } from './context.js';
import { perform, type Visit } from './perform.js';
import type { FhirRequest } from './request.js';
import type { Result } from './result.js';
import type { Route } from './route.js';
import { routeOf } from './router.js';

/** Not among the endpoints, which are also what an entry can ask for: Bundles do not nest. */
const TRANSACTION: Route = { interaction: 'transaction', run: transaction };

/** Answers one request of an authenticated caller. */
export function dispatch(services: Services, visit: Visit, request: FhirRequest): Promise<Result> {
  const route = routeAhead(services, request);
  const isBatch = route === TRANSACTION && asObject(request.body)?.type === 'batch';
  return perform(services, visit, isBatch ? batchRoute(services, visit) : route, request);
}

/** What a request means as far as that shows without its body, which alone tells a batch from a transaction. */
export function routeAhead({ definitions }: Services, request: FhirRequest): Route {
  return request.method === 'POST' && request.path.length === 0 ? TRANSACTION : routeOf(request, definitions);
}

function batchRoute(services: Services, visit: Visit): Route {
  return {
    interaction: 'batch',
    run: (context, request) => batch(context, request, (entry) => perform(services, visit, entry.route, entry.request)),
  };
}
