import { readFileSync } from 'node:fs';

/** The least that each type needs to be valid, and whatever a test adds. */
export const patient = (more = {}) => ({ resourceType: 'Patient', active: true, ...more });
export const task = (more = {}) => ({ resourceType: 'Task', status: 'requested', intent: 'order', ...more });
export const observation = (more = {}) => ({
  resourceType: 'Observation',
  status: 'final',
  code: { text: 'x' },
  ...more,
});
export const auditEvent = (more = {}) => ({
  resourceType: 'AuditEvent',
  type: { system: 'http://terminology.hl7.org/CodeSystem/audit-event-type', code: 'rest' },
  recorded: '2026-01-01T10:00:00Z',
  agent: [{ requestor: true, name: 'an app' }],
  source: { observer: { display: 'an app' } },
  ...more,
});

export const ref = ({ resourceType, id }) => ({ reference: `${resourceType}/${id}` });
export const identified = (value) => ({ identifier: [{ system: 'http://example.org/ids', value }] });

export const example = (name) =>
  JSON.parse(readFileSync(new URL(`../../examples/${name}.json`, import.meta.url), 'utf8'));

export const bundle = (type, entry) => ({ resourceType: 'Bundle', type, entry });
export const entry = (method, url, resource?, { fullUrl, ...request }: Record<string, string> = {}) => ({
  fullUrl,
  resource,
  request: { method, url, ...request },
});
export const urn = (n) => `urn:uuid:00000000-0000-4000-8000-${String(n).padStart(12, '0')}`;
