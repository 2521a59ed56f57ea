import { IncomingMessage, ServerResponse, type ServerOptions } from 'node:http';
import type { App } from './app.js';

/**
 * Classes for a listener's requests and responses. Express gives each of them a new prototype, after which V8 is slow
 * at all that touches them: a bare request takes five times as long. Once fitted, these are born with that prototype.
 */
export function messageClasses(): { classes: ServerOptions; fitTo(app: App): void } {
  class Request extends IncomingMessage {}
  class Response<Answered extends IncomingMessage> extends ServerResponse<Answered> {}
  return {
    classes: { IncomingMessage: Request, ServerResponse: Response },
    fitTo(app) {
      Object.setPrototypeOf(Request.prototype, app.request);
      Object.setPrototypeOf(Response.prototype, app.response);
      Object.assign(app, { request: Request.prototype, response: Response.prototype });
    },
  };
}
