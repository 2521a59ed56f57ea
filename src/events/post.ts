import { lookup } from 'node:dns/promises';
import { request as httpRequest, type OutgoingHttpHeaders } from 'node:http';
import { request as httpsRequest } from 'node:https';
import type { LookupFunction } from 'node:net';
import { faultOfEndpoint, isListed, isPublicAddress } from '../interactions/subscription/endpoint.js';

/** For the whole exchange. A receiver should answer first and pull afterwards. */
export const TIMEOUT_MS = 10_000;

export type Resolver = (host: string) => Promise<{ address: string; family: number }[]>;

export interface Route {
  allowEndpoints: readonly string[];
  resolve?: Resolver;
  signal: AbortSignal;
}

class NotPublic extends Error {}

/** Posts an empty body. Gives why that failed, in words that a subscriber may read, or nothing on success. */
export function post(endpoint: string, headers: OutgoingHttpHeaders, route: Route): Promise<string | undefined> {
  // The list may have changed since the Subscription was made.
  const fault = faultOfEndpoint(endpoint, route.allowEndpoints);
  if (fault !== undefined) return Promise.resolve(`The endpoint ${fault}`);

  const url = new URL(endpoint);
  const isAllowed = isListed(url, route.allowEndpoints) ? () => true : isPublicAddress;
  const options = {
    method: 'POST',
    headers: { ...headers, 'Content-Length': 0 },
    // No pooled socket: each connection is judged for this endpoint.
    agent: false,
    lookup: judging(route.resolve ?? ((host) => lookup(host, { all: true })), isAllowed),
    signal: route.signal,
  };
  return new Promise((settle) => {
    const request = (url.protocol === 'https:' ? httpsRequest : httpRequest)(url, options);
    const finish = (failure?: string) => {
      clearTimeout(timer);
      settle(failure);
      request.destroy();
    };
    const timer = setTimeout(finish, TIMEOUT_MS, `The endpoint did not answer within ${TIMEOUT_MS / 1000} seconds`);
    request.on('response', ({ statusCode = 0 }) => finish(failureOf(statusCode)));
    request.on('error', (error) => finish(explain(error)));
    request.end();
  });
}

/** The socket connects only to what this gives it, so a name cannot be checked as one address and used as another. */
function judging(resolve: Resolver, isAllowed: (address: string) => boolean): LookupFunction {
  return (host, { all }, callback) => {
    resolve(host).then(
      (found) => {
        const addresses = found.filter(({ address }) => isAllowed(address));
        const [first] = addresses;
        if (!first) callback(new NotPublic(), []);
        else if (all) callback(null, addresses);
        else callback(null, first.address, first.family);
      },
      (error: unknown) => callback(error instanceof Error ? error : new Error('unresolved'), []),
    );
  };
}

function failureOf(status: number): string | undefined {
  if (status >= 200 && status < 300) return undefined;
  return `The endpoint answered ${status}${status >= 300 && status < 400 ? ', and redirects are not followed' : ''}`;
}

function explain(error: NodeJS.ErrnoException): string {
  if (error instanceof NotPublic) return "The endpoint's name does not lead to a public address";
  return `The endpoint could not be reached (${error.code ?? error.name})`;
}
