import type { Request, RequestHandler } from 'express';
import { MAX_DOCUMENT_BYTES } from '../fhir/limits.js';
import { dispatch, routeAhead } from '../interactions/dispatch.js';
import { withBody } from './body.js';
import { Capacity, type Share } from './capacity.js';
import { sendDownload } from './download.js';
import { Exchange, type Api } from './exchange.js';
import { Reply } from './reply.js';
import { requestFrom } from './request.js';

/** About a second of work. A request that would wait longer is better off at another server, or later. */
const MAX_IN_FLIGHT = 1000;

/** A body takes several times its size while it is parsed, checked and stored. */
const MAX_BYTES_IN_FLIGHT = 3 * MAX_DOCUMENT_BYTES;

/** Serves everything under /fhir. `capabilities` gives the one resource that needs no token. */
export function fhirHandler(api: Api, capabilities: () => object): RequestHandler {
  const { services } = api;
  const capacity = new Capacity(MAX_IN_FLIGHT, MAX_BYTES_IN_FLIGHT);

  return async (message, response) => {
    const below = belowBase(message);
    const head = requestFrom(message.method, below, message.headers);
    const reply = new Reply(services, head, response);
    const unacceptable = reply.negotiate();

    if (['GET', 'HEAD'].includes(head.method) && head.path.join('/') === 'metadata') {
      if (unacceptable) reply.refusal(unacceptable);
      else reply.result({ status: 200, body: capabilities(), accessed: [] });
      return;
    }

    const read = (share: Share) =>
      unacceptable ? Promise.reject(unacceptable) : withBody(head, message, share, services.definitions.model);
    await new Exchange(api, message, response).serve(
      capacity,
      { url: services.baseUrl + below, head, route: routeAhead(services, head), read },
      async (visit, request) => {
        const result = await dispatch(services, visit, request);
        if (result.download) await sendDownload(response, result.download, (rest) => dispatch(services, visit, rest));
        else reply.result(result);
      },
      (refusal) => reply.refusal(refusal),
    );
  };
}

function belowBase({ originalUrl, baseUrl }: Request): string {
  return originalUrl.slice(originalUrl.indexOf(baseUrl) + baseUrl.length);
}
