import { Refusal } from '../fhir/refusal.js';
import { inRecord } from '../search/compartment.js';
import type { SearchParameters } from '../search/parameters.js';
import { parseFilter } from '../search/parse.js';
import { allOf, anyOf, EVERYTHING, isJoin, leavesOf, NOTHING, type Filter } from '../search/query.js';
import type { Action, Caller } from './caller.js';
import { passes } from './policy/writes.js';
import { isSmartScope, parseScope, type Scope } from './scopes.js';

/** The permissions of which an action needs one. Any other operation reads. */
const NEEDS = new Map<Action, string>([
  ['read', 'r'],
  ['vread', 'r'],
  ['search', 's'],
  ['history', 'rs'],
  ['create', 'c'],
  ['update', 'u'],
  ['patch', 'u'],
  ['$meta-add', 'u'],
  ['$meta-delete', 'u'],
  ['$expunge', 'd'],
  ['$validate', 'crus'],
]);

/** A caller who can do only what both their role and their SMART scopes allow. Without such scopes, the same caller. */
export function scoped(caller: Caller, method: string, parameters: SearchParameters): Caller {
  const { scopes: texts = [], patient, person } = caller.principal;
  if (!texts.some(isSmartScope)) return caller;
  // A patient/ scope is about one patient: the token's launch context, or else a person's own network.
  const applies = (scope: Scope) => scope.context !== 'patient' || (patient ?? person) !== undefined;
  const scopes = texts.flatMap((text) => parseScope(text) ?? []).filter(applies);

  const giving = (letters: string, type: string) =>
    scopes.filter(
      (scope) => [type, '*'].includes(scope.type) && letters.split('').some((one) => scope.permissions.includes(one)),
    );
  const reach = (letters: string, type: string) =>
    anyOf(giving(letters, type).map((scope) => reachOf(scope, type, patient, parameters)));
  // A PUT has to find what it replaces, and answers with nothing but what it was sent.
  const seeing = method === 'PUT' ? 'rsu' : 'rs';

  return {
    ...caller,
    may: (action, type) => caller.may(action, type) && giving(NEEDS.get(action) ?? 'rs', type).length > 0,
    visible: async (type) => allOf([await caller.visible(type), reach(seeing, type)]),
    nameable: async (type) => allOf([await caller.nameable(type), reach('rs', type)]),
    mayWrite: async (write, together) => {
      const { type, method, number } = write.version;
      const permission = method === 'POST' && number === 1 ? 'c' : 'u';
      return passes(reach(permission, type), write) && caller.mayWrite(write, together);
    },
  };
}

function reachOf(scope: Scope, type: string, patient: string | undefined, parameters: SearchParameters): Filter {
  const inContext = scope.context === 'patient' && patient !== undefined;
  const compartment = inContext ? inRecord(patient, type, parameters) : EVERYTHING;
  return allOf([compartment, grantedBy(type, scope.query, parameters)]);
}

/** A query that came in a token. One that cannot be parsed, or that looks at other resources, grants nothing. */
export function grantedBy(type: string, query: string | undefined, parameters: SearchParameters): Filter {
  try {
    const filter = parseFilter(type, [...new URLSearchParams(query)], parameters);
    return leavesOf(filter).some(isJoin) ? NOTHING : filter;
  } catch (error) {
    if (error instanceof Refusal) return NOTHING;
    throw error;
  }
}
