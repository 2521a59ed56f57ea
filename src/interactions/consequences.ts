import type { Access } from '../audit/event.js';
import { accept } from './accept.js';
import type { Context } from './context.js';
import { serverCaller } from './server-caller.js';

/**
 * Stages what the guide's rules make of a request's writes, and gives what the trail is to record of that. The rules
 * act as the server: they reach records that the caller cannot, and none of it is the caller's doing.
 */
export async function followGuide(context: Context): Promise<Access[]> {
  const written = context.records.written();
  if (!context.guide?.follow || written.length === 0) return [];
  const caller = serverCaller(context.baseUrl);
  const asServer = { ...context, caller, records: context.records.as(caller) };

  const results = await accept(asServer, await context.guide.follow(asServer, written));
  return results.map(({ status, accessed }) => ({
    by: caller.identity,
    interaction: status === 201 ? 'create' : 'update',
    status,
    versions: accessed,
  }));
}
