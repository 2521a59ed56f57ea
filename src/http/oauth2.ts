import express, { Router, type ErrorRequestHandler, type Request, type RequestHandler } from 'express';
import type { JsonObject } from '../fhir/json/value.js';
import type { ClientRequest } from '../issuer/clients.js';
import type { Issuer } from '../issuer/issuer.js';
import { issuerMetadata } from '../issuer/metadata.js';
import { OAuthError } from '../issuer/oauth-error.js';
import { StoreUnavailable } from '../store/errors.js';

const FORM = 'application/x-www-form-urlencoded';

/** Room for a token and an RSA assertion many times over. */
const MAX_FORM_BYTES = 64 * 1024;

/** The built-in issuer's endpoints, to be mounted at the root. */
export function oauth2Routes(issuer: Issuer): Router {
  const router = Router();
  const endpoints = {
    '/oauth2/token': (request: ClientRequest) => issuer.answerTokenRequest(request),
    '/oauth2/introspect': (request: ClientRequest) => issuer.answerIntrospection(request),
    '/oauth2/revoke': (request: ClientRequest) => issuer.answerRevocation(request),
  };
  for (const [path, answer] of Object.entries(endpoints)) {
    router.post(path, express.text({ type: FORM, limit: MAX_FORM_BYTES }), endpoint(answer), renderError);
    router.all(path, (_request, response) => {
      response.status(405).set('Allow', 'POST').json({ error: 'invalid_request', error_description: 'Use POST' });
    });
  }
  router.get('/.well-known/oauth-authorization-server{/*path}', (_request, response) => {
    response.json(issuerMetadata(issuer.baseUrl));
  });
  return router;
}

function endpoint(answer: (request: ClientRequest) => Promise<JsonObject>): RequestHandler {
  return async (request, response) => {
    const { authorization } = request.headers;
    const form = formOf(request);
    const body = await answer({ form, authorization, proof: request.get('DPoP'), address: request.ip ?? '' });
    response.set('Cache-Control', 'no-store').json(body);
  };
}

/** https://www.rfc-editor.org/rfc/rfc6749#section-3.2 */
function formOf(request: Request): Map<string, string> {
  const body: unknown = request.body;
  const fields = [...new URLSearchParams(typeof body === 'string' ? body : '')].filter(([, value]) => value !== '');
  const form = new Map(fields);
  if (form.size < fields.length) throw new OAuthError('invalid_request', 'The form gives a parameter twice');
  return form;
}

const renderError: ErrorRequestHandler = (error: unknown, _request, response, next) => {
  response.set('Cache-Control', 'no-store');
  if (error instanceof OAuthError) {
    response.status(error.status).set(error.headers).json({ error: error.code, error_description: error.message });
  } else if (error instanceof StoreUnavailable) {
    response.status(503).json({ error: 'temporarily_unavailable', error_description: 'The store cannot be reached' });
  } else if (error instanceof Error && 'status' in error && typeof error.status === 'number' && error.status < 500) {
    response.status(error.status).json({ error: 'invalid_request', error_description: error.message });
  } else {
    next(error);
  }
};
