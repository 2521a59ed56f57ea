import { setTimeout as sleep } from 'node:timers/promises';
import type { Caller } from '../access/caller.js';
import type { Origin } from '../audit/event.js';
import { refuse } from '../fhir/refusal.js';
import { Conflict } from '../store/errors.js';
import { acceptOne } from './accept.js';
import { accessOf, recordFailure } from './audited.js';
import { followGuide } from './consequences.js';
import type { Context, Services } from './context.js';
import { permit } from './permit.js';
import { Records } from './records.js';
import type { FhirRequest } from './request.js';
import type { Change, Result } from './result.js';
import type { Route } from './route.js';
import type { Turns } from './turns.js';

/** Each lost race means that another process won one, so this many in a row takes a very hot record. */
const MAX_ATTEMPTS = 25;

const RETRYING = 'retrying';

export interface Visit extends Origin {
  caller: Caller;
}

/**
 * The one path: authorize, run, validate, then commit the changes together with their audit events. Nothing is
 * answered before its event is durable, whether it succeeded or not.
 */
export async function perform(services: Services, visit: Visit, route: Route, request: FhirRequest): Promise<Result> {
  const work = () => untilCommitted(services.turns, () => attempt(services, visit, route, request));
  try {
    return await services.turns.takeFor(route, request, work);
  } catch (error) {
    await recordFailure(services, visit, route, request, error);
    throw error;
  }
}

/** Runs a route, if the caller may. */
export async function plan(context: Context, route: Route, request: FhirRequest): Promise<Change | Result> {
  if (route.action && route.type) permit(context.caller, route.action, route.type);
  return route.run(context, request);
}

async function attempt(services: Services, visit: Visit, route: Route, request: FhirRequest): Promise<Result> {
  const { result, commit } = await carryOut(services, visit, route, request);
  await commit;
  return result;
}

/** Ends once the commit is under way, so that what led up to it is not kept in memory while it waits for the disk. */
async function carryOut(services: Services, visit: Visit, route: Route, request: FhirRequest) {
  const { store, trail, turns, ...shared } = services;
  const context = { caller: visit.caller, records: new Records(store, visit.caller), ...shared };
  const result = await acceptOne(context, await plan(context, route, request));
  const accesses = [...(result.entries ?? []), accessOf(route, request, result), ...(await followGuide(context))];
  return { result, commit: trail.record(visit, accesses, context.records.toCommit()) };
}

async function untilCommitted(turns: Turns, attempt: () => Promise<Result>): Promise<Result> {
  for (let attempts = 1; attempts <= MAX_ATTEMPTS; attempts++) {
    try {
      // Those who lost go on one at a time, or a crowd would let through only one of its members each round.
      return await (attempts === 1 ? attempt() : turns.take(RETRYING, attempt));
    } catch (error) {
      if (!(error instanceof Conflict)) throw error;
      if (attempts > 1) await sleep(Math.random() * 5 * attempts);
    }
  }
  throw refuse(409, 'conflict', 'Other requests kept changing the same records. Nothing was stored; try again');
}
