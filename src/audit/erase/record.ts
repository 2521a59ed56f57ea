import type { SearchParameters } from '../../search/parameters.js';
import type { Write } from '../../store/store.js';
import { buildEvent } from '../event.js';
import { traceOf } from '../trace.js';
import { writeOfEvent } from '../write.js';
import type { Plan } from './plan.js';

const DESTROY = { system: 'http://terminology.hl7.org/CodeSystem/iso-21089-lifecycle', code: 'destroy' };

/** The AuditEvent of an erasure: who, when, why and how much. Of whom it does not say. */
export function recordOf({ order, counts, traits }: Plan, parameters: SearchParameters): Write {
  const time = Date.now();
  const origin = { trace: traceOf(), identity: { ...order.by, emergency: undefined } };
  const request = buildEvent(origin, { interaction: 'operation', status: 200 }, parameters.baseUrl, time);
  const event = {
    ...request,
    // The OZO profile has no type for this.
    meta: { ...request.meta, profile: undefined },
    type: DESTROY,
    action: 'D',
    outcomeDesc: "$expunge: a patient's record was erased",
    purposeOfEvent: order.reason === undefined ? undefined : [{ text: traits.masked(order.reason) }],
    entity: [
      {
        name: 'erasure',
        detail: Object.entries(counts).map(([type, count]) => ({ type, valueString: String(count) })),
      },
    ],
  };
  return writeOfEvent(event, { time, method: 'POST', text: JSON.stringify(event) }, parameters);
}
