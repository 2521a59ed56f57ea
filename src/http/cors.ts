import type { RequestHandler } from 'express';

const EXPOSED = 'Allow, Content-Location, ETag, Last-Modified, Location, Retry-After, WWW-Authenticate, X-Trace-Id';

/** https://fetch.spec.whatwg.org/#http-cors-protocol, for the listed origins alone. Tokens are no cookies. */
export function cors(origins: readonly string[]): RequestHandler {
  return (request, response, next) => {
    const origin = origins.find((listed) => listed === request.headers.origin);
    if (origins.length > 0) response.vary('Origin');
    if (origin !== undefined)
      response.set({ 'Access-Control-Allow-Origin': origin, 'Access-Control-Expose-Headers': EXPOSED });

    const isPreflight = request.method === 'OPTIONS' && 'access-control-request-method' in request.headers;
    if (origin === undefined || !isPreflight) {
      next();
      return;
    }
    response.status(204).set({
      'Access-Control-Allow-Methods': 'GET, HEAD, POST, PUT, PATCH, DELETE',
      'Access-Control-Allow-Headers': request.get('Access-Control-Request-Headers') ?? '',
      'Access-Control-Max-Age': '600',
    });
    response.end();
  };
}
