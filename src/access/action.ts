import type { Arrival } from './authenticate.js';
import type { Action } from './caller.js';

const ACTIONS: [Action, RegExp][] = [
  ['search', /^(?:GET \/\w+|(?:GET|POST) \/\w+\/_search)$/],
  ['read', /^GET \/\w+\/[\w.-]+(?<!\/_history)$/],
  ['history', /^GET \/\w+\/[\w.-]+\/_history$/],
  ['vread', /^GET \/\w+\/[\w.-]+\/_history\/[\w.-]+$/],
  ['create', /^POST \/\w+$/],
  ['update', /^PUT \/\w+\/[\w.-]+$/],
  ['patch', /^PATCH \/\w+\/[\w.-]+$/],
];

/**
 * What a request does, if it is a search of one type or is about one resource. Credentials and scopes give each action
 * its own reach, and anything else, such as a Bundle or an operation, gets the narrowest.
 */
export function actionOf({ method, url }: Arrival, baseUrl: string): Action | undefined {
  if (!url.startsWith(`${baseUrl}/`)) return undefined;
  const request = `${method === 'HEAD' ? 'GET' : method} ${url.slice(baseUrl.length).replace(/\?.*/s, '')}`;
  return ACTIONS.find(([, pattern]) => pattern.test(request))?.[0];
}
