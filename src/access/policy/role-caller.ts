import type { IncomingHttpHeaders } from 'node:http';
import type { Caller, Identity } from '../caller.js';
import { forbidden } from '../denied.js';
import { meetsLevel, type Principal } from '../principal.js';
import type { View } from './view.js';
import { WriteCheck } from './writes.js';

/** A reason, not a report: it is copied into every event of the request. */
const MAX_REASON_LENGTH = 500;

/** A caller who can do what their role allows. Throws `Denied` when they cannot have that role. */
export function roleCaller(principal: Principal, view: View, baseUrl: string, emergency?: string): Caller {
  const { role } = view;
  const fault = faultWith(principal, view);
  if (fault !== undefined) throw forbidden(fault);
  if (emergency !== undefined && role.emergency.length === 0) {
    throw forbidden(`The role ${role.name} may not break the glass; leave out the Break-The-Glass header`);
  }
  return {
    identity: { emergency, ...identityOf(principal, view) },
    principal,
    lapsed: !view.isActive,
    may: (action, type) => role.may(action, type),
    visible: (type) => view.filter(type, emergency === undefined ? undefined : 'emergency'),
    withholds: role.withholds,
    nameable: (type) => view.filter(type, 'names'),
    async mayWrite(write, together = []) {
      // A write may refer to what its request sees, which would then be anything.
      if (emergency !== undefined) throw forbidden('Breaking the glass is for reading; write without the header');
      return new WriteCheck(view, baseUrl, together).allows(write);
    },
  };
}

export function faultWith({ assuranceLevel }: Principal, { role, network }: View): string | undefined {
  if (role.assuranceLevel !== undefined && !meetsLevel(assuranceLevel, role.assuranceLevel)) {
    return `The role ${role.name} needs assurance level ${role.assuranceLevel}; the token has ${assuranceLevel ?? 'none'}`;
  }
  if (role.person !== undefined && network.records.length === 0) {
    return `No ${role.person} on this server is the token's user; a system client must store one first`;
  }
  return undefined;
}

export function identityOf({ role, client, owner, name, assuranceLevel }: Principal, view?: View): Identity {
  // Someone with no active record can do nothing, but the trail should still say who tried.
  const own = (view?.isActive ? view.network.sets.get('me') : view?.network.records) ?? [];
  return { role, client, owner, own: [...own], name, assuranceLevel };
}

/** The reason that a request gives for breaking the glass. */
export function emergencyIn(headers: IncomingHttpHeaders): string | undefined {
  const header = headers['break-the-glass'];
  if (header === undefined) return undefined;
  // Node reads a header as Latin-1, and clients send UTF-8.
  const reason = Buffer.from(String(header), 'latin1').toString().trim();
  if (reason === '' || reason.length > MAX_REASON_LENGTH) {
    throw forbidden(`Break-The-Glass must state a reason, in at most ${MAX_REASON_LENGTH} characters`);
  }
  return reason;
}
