import type { Request, Response } from 'express';
import type { Logger } from 'pino';
import { Denied } from '../access/denied.js';
import type { Gate } from '../access/gate.js';
import type { Origin } from '../audit/event.js';
import type { Tally } from '../audit/tally.js';
import { traceOf } from '../audit/trace.js';
import type { Refusal } from '../fhir/refusal.js';
import { recordFailure } from '../interactions/audited.js';
import type { Services } from '../interactions/context.js';
import { refusalFor } from '../interactions/failure.js';
import type { Visit } from '../interactions/perform.js';
import type { FhirRequest } from '../interactions/request.js';
import type { Route } from '../interactions/route.js';
import { Overloaded, type Capacity, type Share } from './capacity.js';
import { logFault } from './faults.js';
import type { Metrics } from './metrics.js';
import type { Underway } from './underway.js';

/** What the routes that need a token have in common. */
export interface Api {
  services: Services;
  gate: Gate;
  tally: Tally;
  metrics: Metrics;
  underway: Underway;
  log: Logger;
}

/** What is known of a request before its caller is. */
export interface Approach {
  /** As the client sees it. */
  url: string;
  head: FhirRequest;
  route: Route;
  /** Gives the whole request, once the caller has been admitted. */
  read: (share: Share) => Promise<FhirRequest>;
}

/** One HTTP request that needs a token, from its arrival to its line in the log. */
export class Exchange {
  private readonly started = performance.now();
  private readonly origin: Origin;

  constructor(
    private readonly api: Api,
    private readonly message: Request,
    private readonly response: Response,
  ) {
    this.origin = { trace: traceOf(message.get('traceparent')), address: message.ip, identity: undefined };
    response.setHeader('X-Trace-Id', this.origin.trace.traceId);
  }

  /** Admits the caller, reads the request and has it answered. Whatever goes wrong goes to `refuse`. */
  async serve(
    capacity: Capacity,
    approach: Approach,
    answer: (visit: Visit, request: FhirRequest) => Promise<void>,
    refuse: (refusal: Refusal) => void,
  ): Promise<void> {
    const share = capacity.share();
    try {
      await this.api.underway.during(async () => {
        const { visit, request } = await this.receive(approach, share);
        await answer(visit, request);
      });
    } catch (error) {
      logFault(this.api.log, error, this.origin.trace);
      const refusal = refusalFor(error);
      this.api.metrics.refused(refusal);
      refuse(refusal);
    } finally {
      share.release();
      this.observe(approach.route);
    }
  }

  /** A request that fails here reaches no interaction, so it is audited here. */
  private async receive({ url, head, route, read }: Approach, share: Share) {
    const { services, gate, tally } = this.api;
    const { origin, message } = this;
    try {
      share.enter();
      const caller = await gate.admit({
        method: head.method,
        url,
        headers: message.headers,
        address: origin.address ?? '',
      });
      origin.identity = caller.identity;
      return { visit: { caller, ...origin }, request: await read(share) };
    } catch (error) {
      if (error instanceof Denied) origin.identity = error.identity;
      const isCounted = error instanceof Overloaded || (error instanceof Denied && error.counted);
      if (isCounted) tally.add(origin.identity, origin.address, error.status);
      else await recordFailure(services, origin, route, head, error);
      throw error;
    }
  }

  /** Neither the path nor the query is logged: both can say who a patient is. */
  private observe({ interaction, type }: Route): void {
    const { statusCode: status } = this.response;
    const ms = performance.now() - this.started;
    this.api.metrics.answered(interaction ?? 'other', status, ms / 1000);
    this.api.log.debug({ interaction, type, status, ms: Math.round(ms), ...this.origin.trace }, 'request');
  }
}
