import { afterAll, afterEach, beforeAll } from 'vitest';
import { ISSUER, NutsNode } from '../support/nuts.js';
import { clientOf, startServer } from '../support/server.js';
import { sqlite } from '../support/stores.js';

export const EMAIL = 'https://example.org/email';

const ROLES = [
  { role: 'system', claim: 'system_id' },
  { role: 'auditor', claim: 'job', equals: 'privacy-officer' },
  { role: 'practitioner', claim: 'employee_id', identifierSystem: EMAIL },
  { role: 'practitioner', claim: 'username', identifierSystem: EMAIL },
  { role: 'related-person', claim: 'user_id', identifierSystem: EMAIL },
];

export const SYSTEM = { system_id: 'did:web:clinic.example' };

export const nutsV2 = (node, more = {}) => ({
  kind: 'nuts-v2',
  url: node.url,
  issuer: ISSUER,
  scopes: ['ozo'],
  ...more,
});

/** A server that asks a stand-in Nuts node. `authFor(node)` changes its `auth` settings. */
export async function startGuarded(authFor = (node) => ({ introspection: [nutsV2(node)] }), place = sqlite.fresh()) {
  const node = await NutsNode.start();
  const auth = { builtIn: true, roles: ROLES, introspection: [nutsV2(node)], ...(await authFor(node)) };
  const server = await startServer(place, { auth });
  return {
    ...server,
    node,
    place,
    bearing: (token) => clientOf(server.baseUrl, token),
    holding: (claims, api?) => clientOf(server.baseUrl, node.issue(claims, api)),
    close: () => Promise.all([server.close(), node.close()]),
  };
}

export function useGuarded(authFor?, store = sqlite) {
  const guarded = {} as Awaited<ReturnType<typeof startGuarded>>;
  beforeAll(async () => void Object.assign(guarded, await startGuarded(authFor, store.fresh())));
  afterEach(() => void Object.assign(guarded.node, { misbehave: undefined }).asked.splice(0));
  afterAll(() => guarded.close?.());
  return guarded;
}

/** The AuditEvent of the request that got this response. */
export async function eventOf({ auditor }, { headers }) {
  const events = await auditor.find('/AuditEvent?_count=20');
  return events.find(({ extension = [] }) =>
    extension.some(({ valueString }) => valueString === headers['x-trace-id']),
  );
}
