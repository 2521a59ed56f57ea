import { asObject, asString, type Resource } from '../../fhir/json/value.js';
import type { Issue } from '../../fhir/outcome.js';
import { Refusal } from '../../fhir/refusal.js';
import type { Context } from '../context.js';
import { parseCriteria } from './criteria.js';
import { faultOfEndpoint } from './endpoint.js';
import { headersOf, isMasked } from './secrets.js';

/** https://www.rfc-editor.org/rfc/rfc9110#section-5, without the bytes that it calls obsolete. */
const HEADER = /^([\w!#$%&'*+.^`|~-]+):[\t -~]*$/;

/** They decide where a request goes and how it is framed, which is not for a subscriber to say. */
const RESERVED_HEADER = /^(host|connection|content-length|transfer-encoding|upgrade|expect|te|trailer|keep-alive)$/i;

/** What keeps the server from serving a Subscription. One that is not running is not held to it, and can always be kept. */
export function subscriptionIssues(context: Context, subscription: Resource): Issue[] {
  if (subscription.status === 'off' || subscription.status === 'error') return [];
  const { type, payload, endpoint } = asObject(subscription.channel) ?? {};
  const faults: [element: string, message: string | undefined][] = [
    ['criteria', faultOfCriteria(context, asString(subscription.criteria) ?? '')],
    ['channel.type', type === 'rest-hook' ? undefined : 'must be rest-hook, the one channel that is served'],
    [
      'channel.payload',
      payload === undefined
        ? undefined
        : 'must be left out: a notification is empty, and the subscriber then reads what changed',
    ],
    ['channel.endpoint', faultOfEndpoint(asString(endpoint) ?? '', context.subscriptions.allowEndpoints)],
    ...headersOf(subscription).map((header, at): [string, string | undefined] => [
      `channel.header[${at}]`,
      faultOfHeader(header),
    ]),
  ];
  return faults.flatMap(([element, message]) =>
    message === undefined
      ? []
      : { severity: 'error', code: 'business-rule', rule: 'subscription', path: `Subscription.${element}`, message },
  );
}

function faultOfCriteria({ parameters, caller }: Context, criteria: string): string | undefined {
  try {
    const { type } = parseCriteria(criteria, parameters);
    return caller.may('search', type) ? undefined : `is about ${type}, which this token may not search`;
  } catch (error) {
    if (error instanceof Refusal) return error.message;
    throw error;
  }
}

function faultOfHeader(header: string): string | undefined {
  const name = HEADER.exec(header)?.[1];
  if (name === undefined) return 'must be "Name: value", on one line and in ASCII';
  if (isMasked(header))
    return 'has a masked value, which is kept only while the endpoint stays the same. Give the value';
  return RESERVED_HEADER.test(name) ? `may not set ${name}` : undefined;
}
