import type { RequestHandler } from 'express';
import type { Feed } from '../events/feed.js';
import { feedRoute } from '../events/read-feed.js';
import { perform } from '../interactions/perform.js';
import { Capacity } from './capacity.js';
import { Exchange, type Api } from './exchange.js';
import { sendRefusal } from './faults.js';
import { requestFrom } from './request.js';

/** Each consumer that is waiting asks the store twice a second. They take nothing from the FHIR API's capacity. */
const MAX_CONSUMERS = 100;

/** Serves the change feed. */
export function eventsHandler(api: Api, feed: Feed): RequestHandler {
  const { services } = api;
  const capacity = new Capacity(MAX_CONSUMERS);

  return async (message, response) => {
    const head = requestFrom(message.method, message.url, message.headers);
    const closed = new AbortController();
    response.on('close', () => closed.abort()).set('Cache-Control', 'no-store');
    const route = feedRoute(feed, closed.signal);
    await new Exchange(api, message, response).serve(
      capacity,
      { url: new URL('events', services.baseUrl).href, head, route, read: () => Promise.resolve(head) },
      async (visit, request) => void response.json((await perform(services, visit, route, request)).body),
      (refusal) => sendRefusal(response, refusal),
    );
  };
}
