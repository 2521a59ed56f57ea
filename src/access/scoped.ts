import { Refusal } from '../fhir/refusal.js';
import { inRecord } from '../search/compartment.js';
import type { SearchParameters } from '../search/parameters.js';
import { parseFilter } from '../search/parse.js';
import { allOf, anyOf, EVERYTHING, isJoin, leavesOf, NOTHING, type Filter } from '../search/query.js';
import type { Store } from '../store/store.js';
import type { Action, Caller } from './caller.js';
import { passes } from './policy/writes.js';
import { isSmartScope, parseScope, type Scope } from './scopes.js';

/** The permissions of which an action needs one. Any other operation reads or searches. */
const NEEDS = new Map<Action, string>([
  ['read', 'r'],
  ['vread', 'r'],
  ['search', 's'],
  ['history', 's'],
  ['$activity', 's'],
  ['$events', 's'],
  ['$everything', 's'],
  ['$export', 's'],
  ['create', 'c'],
  ['update', 'u'],
  ['patch', 'u'],
  ['$meta-add', 'u'],
  ['$meta-delete', 'u'],
  ['$expunge', 'd'],
  ['$validate', 'crus'],
]);

/** These go past every filter, so they need a scope that has none, on this type. */
const UNFILTERED = new Map<Action, string>([
  ['$checkpoint', 'AuditEvent'],
  ['$verify', 'AuditEvent'],
  ['$expunge', '*'],
]);

/** What a request about one resource sees. A PUT has to find what it replaces, and answers only with what it was sent. */
const SEES = new Map<Action | undefined, string>([
  ['read', 'r'],
  ['vread', 'r'],
  ['history', 'r'],
  ['update', 'rsu'],
  ['patch', 'rs'],
]);

interface Setting {
  store: Store;
  parameters: SearchParameters;
}

/** A caller who can do only what both their role and their SMART scopes allow. Without such scopes, the same caller. */
export function scoped(caller: Caller, request: Action | undefined, { store, parameters }: Setting): Caller {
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
  // A wide `r` must not widen a narrow `s`. A type that cannot be searched is met only through references.
  const seeing = (type: string) => SEES.get(request) ?? (giving('s', type).length > 0 ? 's' : 'r');

  function allows(action: Action, type: string): boolean {
    // The history of one resource is a read; any other lists resources.
    const letters = action === 'history' && request === 'history' ? 'r' : (NEEDS.get(action) ?? 'rs');
    const whole = UNFILTERED.get(action);
    if (whole === undefined) return giving(letters, type).length > 0;
    return giving(letters, whole).some(({ context, query }) => context !== 'patient' && query === undefined);
  }

  return {
    ...caller,
    may: (action, type) => caller.may(action, type) && allows(action, type),
    visible: async (type) => allOf([await caller.visible(type), reach(seeing(type), type)]),
    nameable: async (type) => allOf([await caller.nameable(type), reach('rs', type)]),
    async mayWrite(write, together) {
      const { type, id, method, number } = write.version;
      const writable = reach(method === 'POST' && number === 1 ? 'c' : 'u', type);
      if (!passes(writable, write)) return false;
      // What it replaces must be within reach too, or any resource could be taken by making it fit.
      if (number > 1 && writable !== EVERYTHING && !(await store.current({ type, id }, writable))) return false;
      return caller.mayWrite(write, together);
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
