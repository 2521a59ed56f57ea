import type { Definitions } from '../definitions/definitions.js';
import type { Issue } from '../fhir/outcome.js';
import { Refusal } from '../fhir/refusal.js';

/** The statuses by which OZO's lifecycle policy retires a resource. Other types follow their R4 definition. */
const RETIRED = new Map([
  ['CareTeam', ['inactive', 'entered-in-error']],
  ['Communication', ['entered-in-error']],
  ['CommunicationRequest', ['revoked', 'completed']],
  ['Subscription', ['off', 'error']],
  ['Task', ['cancelled', 'entered-in-error']],
]);

const RETIRING_CODES = ['cancelled', 'revoked', 'retired', 'inactive', 'off', 'entered-in-error'];

const EVENTS_ARE_FINAL = 'An AuditEvent cannot be changed or deleted. To correct one, post another';

/** Why nothing is deleted, and what to do instead. */
export function noDelete(definitions: Definitions, type: string | undefined): Issue {
  const message =
    type === 'AuditEvent'
      ? EVENTS_ARE_FINAL
      : `Nothing is deleted, because the audit trail refers to every version. ${alternative(definitions, type ?? '')}`;
  return { severity: 'error', code: 'not-supported', message, rule: 'no-delete' };
}

export function refuseChangeOfEvent({ type }: { type: string }): void {
  if (type !== 'AuditEvent') return;
  const issue: Issue = { severity: 'error', code: 'not-supported', message: EVENTS_ARE_FINAL, rule: 'immutable' };
  throw new Refusal(405, [issue], { Allow: 'GET, HEAD' });
}

function alternative(definitions: Definitions, type: string): string {
  const properties = definitions.model.type(type)?.properties;
  if (!properties) return "Set the resource's status instead";
  const status = properties.get('status') ?? properties.get('verificationStatus');
  const codes = RETIRED.get(type) ?? retiringCodes(definitions, status?.valueSet);
  if (status && codes.length > 0) return `Set ${type}.${status.name} to ${codes.join(' or ')} instead`;
  if (properties.has('active')) return `Set ${type}.active to false instead`;
  if (status) return `Set ${type}.${status.name} instead, to entered-in-error or its like`;
  return `${type} has no status to set; to hide it, give it the security label R in meta.security`;
}

function retiringCodes({ terminology }: Definitions, valueSet: string | undefined): string[] {
  if (valueSet === undefined) return [];
  return RETIRING_CODES.filter((code) => terminology.valueSet(valueSet).check({ code }).answer === 'yes');
}
