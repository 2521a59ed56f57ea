import type { Caller } from '../access/caller.js';
import { traceOf } from '../audit/trace.js';
import type { Access } from '../audit/event.js';
import type { Context, Services } from '../interactions/context.js';
import { Records } from '../interactions/records.js';
import { serverCaller } from '../interactions/server-caller.js';
import type { Commit } from '../store/store.js';

/** One run of an import or an export, as the one who reads and writes the store. Its events share a trace id. */
export class Mover {
  readonly context: Context;
  private readonly trace = traceOf();

  constructor(
    readonly services: Services,
    private readonly command: 'import' | 'export',
  ) {
    const client = `urn:careledger:${command}`;
    const { store, trail, turns, ...shared } = services;
    const caller: Caller = {
      ...serverCaller(services.baseUrl),
      identity: { role: command, client, owner: command, own: [] },
      // An imported Subscription has no other owner, and runs with these rights if a system client switches it on.
      principal: { role: 'system', client, owner: command },
    };
    this.context = { ...shared, caller, records: new Records(store, caller) };
  }

  record(access: Pick<Access, 'status' | 'versions' | 'reason'>, commit?: Commit): Promise<void> {
    const origin = { trace: this.trace, identity: this.context.caller.identity };
    return this.services.trail.record(origin, [{ interaction: 'operation', query: this.command, ...access }], commit);
  }
}
