import { asObject } from '../fhir/json/value.js';
import { batch } from './bundle/batch.js';
import { transaction } from './bundle/transaction.js';
import type { Services } from './context.js';
import { perform, type Visit } from './perform.js';
import type { FhirRequest } from './request.js';
import type { Result } from './result.js';
import type { Route } from './route.js';
import { routeOf } from './router.js';

/** Answers one request of an authenticated caller. */
export function dispatch(services: Services, visit: Visit, request: FhirRequest): Promise<Result> {
  const route =
    request.method === 'POST' && request.path.length === 0
      ? bundleRoute(services, visit, request)
      : routeOf(request, services.definitions);
  return perform(services, visit, route, request);
}

/** Not among the endpoints, which are also what an entry can ask for: Bundles do not nest. */
function bundleRoute(services: Services, visit: Visit, { body }: FhirRequest): Route {
  if (asObject(body)?.type !== 'batch') return { interaction: 'transaction', run: transaction };
  return {
    interaction: 'batch',
    run: (context, request) => batch(context, request, (entry) => perform(services, visit, entry.route, entry.request)),
  };
}
