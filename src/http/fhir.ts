import type { Request, RequestHandler } from 'express';
import type { Logger } from 'pino';
import { Denied } from '../access/denied.js';
import type { Gate } from '../access/gate.js';
import type { Origin } from '../audit/event.js';
import type { Tally } from '../audit/tally.js';
import { traceOf } from '../audit/trace.js';
import type { Refusal } from '../fhir/refusal.js';
import { recordFailure } from '../interactions/audited.js';
import type { Services } from '../interactions/context.js';
import { dispatch } from '../interactions/dispatch.js';
import { refusalFor } from '../interactions/failure.js';
import type { FhirRequest } from '../interactions/request.js';
import type { Result } from '../interactions/result.js';
import { routeOf } from '../interactions/router.js';
import { withBody } from './body.js';
import { logFault } from './faults.js';
import { Reply } from './reply.js';
import { requestFrom } from './request.js';

export interface FhirApi {
  services: Services;
  gate: Gate;
  tally: Tally;
  log: Logger;
  /** The CapabilityStatement, the one resource that needs no token. */
  capabilities: () => object;
}

/** Serves everything under /fhir. */
export function fhirHandler(api: FhirApi): RequestHandler {
  return async (message, response) => {
    const started = performance.now();
    const head = requestFrom(message.method, belowBase(message), message.headers);
    const trace = traceOf(message.get('traceparent'));
    const reply = new Reply(api.services, head, response.setHeader('X-Trace-Id', trace.traceId));
    try {
      reply.result(await answer(api, { trace, address: message.ip }, head, message, reply.negotiate()));
    } catch (error) {
      logFault(api.log, error, trace);
      reply.refusal(refusalFor(error));
    }
    // Neither the path nor the query: both can say who a patient is.
    api.log.debug(
      { ...trace, method: head.method, status: response.statusCode, ms: Math.round(performance.now() - started) },
      'request',
    );
  };
}

async function answer(
  api: FhirApi,
  origin: Origin,
  head: FhirRequest,
  message: Request,
  unacceptable?: Refusal,
): Promise<Result> {
  if (['GET', 'HEAD'].includes(head.method) && head.path.join('/') === 'metadata') {
    if (unacceptable) throw unacceptable;
    return { status: 200, body: api.capabilities(), accessed: [] };
  }
  const { visit, request } = await receive(api, origin, head, message, unacceptable);
  return dispatch(api.services, visit, request);
}

/** Admits the caller, then reads the body. A request that fails here reaches no interaction, so it is audited here. */
async function receive(api: FhirApi, origin: Origin, head: FhirRequest, message: Request, unacceptable?: Refusal) {
  const { services, gate, tally } = api;
  let identity: Origin['identity'];
  try {
    const url = services.baseUrl + belowBase(message);
    const caller = await gate.admit({
      method: head.method,
      url,
      headers: message.headers,
      address: origin.address ?? '',
    });
    identity = caller.identity;
    if (unacceptable) throw unacceptable;
    return {
      visit: { ...origin, identity, caller },
      request: await withBody(head, message, services.definitions.model),
    };
  } catch (error) {
    if (error instanceof Denied) identity = error.identity;
    if (error instanceof Denied && error.counted) tally.add(identity, origin.address);
    else await recordFailure(services, { ...origin, identity }, routeOf(head, services.definitions), head, error);
    throw error;
  }
}

function belowBase({ originalUrl, baseUrl }: Request): string {
  return originalUrl.slice(originalUrl.indexOf(baseUrl) + baseUrl.length);
}
