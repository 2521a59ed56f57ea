import type { Caller } from '../access/caller.js';
import { EVERYTHING } from '../search/query.js';

/** The server as the caller of its own interactions. No token leads to it. */
export function serverCaller(baseUrl: string): Caller {
  const principal = { role: 'server', client: baseUrl, owner: 'server' };
  const everything = () => Promise.resolve(EVERYTHING);
  return {
    principal,
    identity: { ...principal, own: [] },
    may: () => true,
    visible: everything,
    nameable: everything,
    mayWrite: () => Promise.resolve(true),
  };
}
