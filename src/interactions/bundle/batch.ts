import { Refusal } from '../../fhir/refusal.js';
import { StoreUnavailable } from '../../store/errors.js';
import type { Context } from '../context.js';
import { refusalFor } from '../failure.js';
import type { FhirRequest } from '../request.js';
import type { Result } from '../result.js';
import { Allowance } from './allowance.js';
import { entriesOf, type Entry } from './entries.js';
import { entryFor, entryForRefusal, responseBundle } from './response.js';

/** https://hl7.org/fhir/R4/http.html#brules. Each entry is a request of its own, with its own commit and event. */
export async function batch(
  context: Context,
  request: FhirRequest,
  perform: (entry: Entry) => Promise<Result>,
): Promise<Result> {
  const responses: object[] = [];
  const allowance = new Allowance();
  let outage: StoreUnavailable | undefined;
  for (const entry of entriesOf(context, request)) {
    try {
      // Waiting out the store's deadline once for each entry would take hours.
      if (outage) throw outage;
      const result = await perform({ ...entry, route: allowance.limiting(entry.route) });
      responses[entry.index] = entryFor(result, entry.request, context.baseUrl);
    } catch (error) {
      if (error instanceof StoreUnavailable) outage = error;
      else if (!(error instanceof Refusal)) throw error;
      responses[entry.index] = entryForRefusal(refusalFor(error));
    }
  }
  return { status: 200, body: responseBundle('batch', responses), accessed: [] };
}
