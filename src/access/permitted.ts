import type { SearchParameters } from '../search/parameters.js';
import { allOf, anyOf, NOTHING, withId, type Filter } from '../search/query.js';
import type { Arrival } from './authenticate.js';
import type { Action, Caller } from './caller.js';
import { passes } from './policy/writes.js';
import { grantedBy } from './scoped.js';
import type { Permit } from './tokens/credentials.js';

const PERMIT_PATH = /^\/?([A-Z][A-Za-z]+)(?:\/([A-Za-z0-9.-]{1,64})|\?(.+))?$/;

/** What a credential can allow, by method and path. A Bundle or an operation is none of these. */
const ACTIONS: [Action, RegExp][] = [
  ['search', /^(?:GET \/\w+|(?:GET|POST) \/\w+\/_search)$/],
  ['read', /^GET \/\w+\/[\w.-]+(?<!\/_history)$/],
  ['history', /^GET \/\w+\/[\w.-]+\/_history$/],
  ['vread', /^GET \/\w+\/[\w.-]+\/_history\/[\w.-]+$/],
  ['create', /^POST \/\w+$/],
  ['update', /^PUT \/\w+\/[\w.-]+$/],
  ['patch', /^PATCH \/\w+\/[\w.-]+$/],
];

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
export function permitted(caller: Caller, permits: Permit[], arrival: Arrival, setting: Setting): Caller {
  const action = actionOf(arrival, setting.parameters.baseUrl);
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

function actionOf({ method, url }: Arrival, baseUrl: string): Action | undefined {
  if (!url.startsWith(`${baseUrl}/`)) return undefined;
  const request = `${method === 'HEAD' ? 'GET' : method} ${url.slice(baseUrl.length).replace(/\?.*/s, '')}`;
  return ACTIONS.find(([, pattern]) => pattern.test(request))?.[0];
}

/** No wildcards are defined: a path without an id is a search or the place to create, not every resource to read. */
function reachOf(path: string, operation: Action, type: string, parameters: SearchParameters): Filter {
  const [, listedType, id, query] = PERMIT_PATH.exec(path) ?? [];
  if (listedType !== type) return NOTHING;
  if (id !== undefined) return withId([id]);
  return operation === 'search' || operation === 'create' ? grantedBy(type, query, parameters) : NOTHING;
}
