import type { SearchParameters } from '../search/parameters.js';
import { allOf, anyOf, NOTHING, withId, type Filter } from '../search/query.js';
import type { Action, Caller } from './caller.js';
import { passes } from './policy/writes.js';
import { grantedBy } from './scoped.js';
import type { Permit } from './tokens/credentials.js';

const PERMIT_PATH = /^\/?([A-Z][A-Za-z]+)(?:\/([A-Za-z0-9.-]{1,64})|\?(.+))?$/;

const WRITES: Action[] = ['create', 'update', 'patch'];

interface Setting {
  parameters: SearchParameters;
  /** A credential clears nobody for a security label. */
  cleared: Filter;
}

/**
 * A caller with what their credentials add. A credential allows one operation on a resource and not another, so only
 * the entries for this request's operation count.
 */
export function permitted(caller: Caller, permits: Permit[], action: Action | undefined, setting: Setting): Caller {
  if (action === undefined) return caller;
  const reach = (operation: Action, type: string) => {
    const listed = permits.filter(({ operations }) => operations.includes(operation));
    return anyOf(listed.map(({ path }) => reachOf(path, operation, type, setting.parameters)));
  };
  const adding = (own: Filter, added: Filter) => anyOf([own, allOf([added, setting.cleared])]);

  return {
    ...caller,
    may: (asked, type) => caller.may(asked, type) || (asked === action && reach(action, type) !== NOTHING),
    visible: async (type) => adding(await caller.visible(type), action === 'create' ? NOTHING : reach(action, type)),
    nameable: async (type) => adding(await caller.nameable(type), reach('read', type)),
    mayWrite: async (write, together) =>
      (WRITES.includes(action) && passes(reach(action, write.version.type), write)) || caller.mayWrite(write, together),
  };
}

/** No wildcards are defined: a path without an id is a search or the place to create, not every resource to read. */
function reachOf(path: string, operation: Action, type: string, parameters: SearchParameters): Filter {
  const [, listedType, id, query] = PERMIT_PATH.exec(path) ?? [];
  if (listedType !== type) return NOTHING;
  if (id !== undefined) return withId([id]);
  return operation === 'search' || operation === 'create' ? grantedBy(type, query, parameters) : NOTHING;
}
