import { Router, type Request, type Response } from 'express';
import type { Arrival } from '../access/authenticate.js';
import type { Caller } from '../access/caller.js';
import { Denied, forbidden } from '../access/denied.js';
import { traceOf } from '../audit/trace.js';
import type { Api } from './exchange.js';

const PATH = '/auth/check';

/** Anyone can ask, so what a question adds to the trail is bounded. */
const MAX_RECORDED_TARGET = 500;

/** Forward authentication, for nginx's `auth_request` and Traefik's `forwardAuth`. To be mounted at the root. */
export function authCheckRoutes(api: Api): Router {
  return Router().all(PATH, (request, response) => api.underway.during(() => check(api, request, response)));
}

async function check({ gate, tally, services: { baseUrl, trail } }: Api, request: Request, response: Response) {
  const arrival = originalOf(request, baseUrl);
  const origin = { trace: traceOf(request.get('traceparent')), address: request.ip };
  const query = `${PATH} ${arrival.method} ${arrival.url}`.slice(0, MAX_RECORDED_TARGET);
  response.set('Cache-Control', 'no-store');
  try {
    const caller = await gate.admit(arrival);
    if (caller.lapsed) throw forbidden("The user's own record is not active").with({ identity: caller.identity });
    await trail.record({ ...origin, identity: caller.identity }, [{ interaction: 'operation', status: 200, query }]);
    response.set(headersFor(caller)).end();
  } catch (error) {
    if (!(error instanceof Denied)) throw error;
    const { identity, status, reason } = error;
    if (error.counted) tally.add(identity, origin.address, status);
    else await trail.record({ ...origin, identity }, [{ interaction: 'operation', status, reason, query }]);
    throw error;
  }
}

/** The request that the proxy asks about. Its host is always the public one, whatever the headers say. */
function originalOf(request: Request, baseUrl: string): Arrival {
  const method = forwarded(request, 'Method') ?? request.method;
  const target = forwarded(request, 'Uri') ?? PATH;
  const path = target.startsWith('/') ? target.replace(/\?.*/s, '') : PATH;
  return { method, url: new URL(baseUrl).origin + path, headers: request.headers, address: request.ip ?? '' };
}

/** A proxy sets one of two names, and passes on the other from its client. So if they differ, neither is believed. */
function forwarded(request: Request, name: string): string | undefined {
  const [one, other] = [request.get(`X-Forwarded-${name}`), request.get(`X-Original-${name}`)];
  return one === undefined || other === undefined || one === other ? (one ?? other) : undefined;
}

/** All are always sent, so that a proxy which copies them overwrites any that the client made up. */
function headersFor({ identity, principal }: Caller): Record<string, string> {
  return {
    'X-Auth-Role': ascii(identity.role),
    'X-Auth-Client': ascii(identity.client),
    'X-Auth-User': identity.own.join(' '),
    'X-Auth-Name': ascii(identity.name),
    'X-Auth-Assurance-Level': ascii(identity.assuranceLevel),
    'X-Auth-Scope': ascii(principal.scopes?.join(' ')),
  };
}

/** Percent-encodes what a header cannot carry, and the percent sign. */
function ascii(text = ''): string {
  return text.replace(/[^ -$&-~]+/g, (run) => Buffer.from(run).toString('hex').toUpperCase().replace(/../g, '%$&'));
}
