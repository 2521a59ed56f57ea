import type { Action, Caller } from '../access/caller.js';
import { refuse } from '../fhir/refusal.js';

export function permit(caller: Caller, action: Action, type: string): void {
  if (caller.may(action, type)) return;
  const message = `This token (role ${caller.identity.role}) does not allow ${action} on ${type}`;
  throw refuse(403, 'forbidden', message, { rule: 'policy' });
}

/** The types that an interaction on the whole system covers for this caller. */
export function permittedTypes(caller: Caller, action: Action, types: Iterable<string>): string[] {
  const permitted = [...types].filter((type) => caller.may(action, type));
  if (permitted.length === 0) permit(caller, action, 'Resource');
  return permitted;
}
