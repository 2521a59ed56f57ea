import { compile, type CompiledPath } from '../../fhir/fhirpath/compile.js';
import type { SearchParameters } from '../../search/parameters.js';
import { allOf, not, type Filter } from '../../search/query.js';
import type { Action, Caller } from '../caller.js';
import type { RoleEntry, WriteEntry } from './file.js';
import { withholding } from './labels.js';
import { NETWORK_SETS } from './network.js';
import { joinedTypes, parseTemplate, setsIn, type Template } from './template.js';

export interface Rule extends Template {
  name: string;
  search: string;
}

export interface WriteRule extends Rule {
  limits: Limit[];
}

/** Every reference that the path selects must be in one of the sets. A search can only say that some reference is. */
export interface Limit {
  select: CompiledPath;
  sets: string[];
  required: boolean;
}

export interface Role extends Pick<RoleEntry, 'person' | 'assuranceLevel'>, Pick<Caller, 'withholds'> {
  name: string;
  /** Has none of the labels that this role is not cleared for. */
  cleared: Filter;
  reads: Rule[];
  names: Rule[];
  emergency: Rule[];
  writes: WriteRule[];
  /** The types whose resources decide what is in the `{Type}` sets of the rules. */
  watched: string[];
  may(action: Action, type: string): boolean;
}

export function compileRole(
  name: string,
  entry: RoleEntry,
  labels: ReadonlyMap<string, Filter>,
  parameters: SearchParameters,
): Role {
  const { person, assuranceLevel, clearance, may, mayNot } = entry;
  const { resourceTypes } = parameters.definitions.model;
  const unknownLabel = clearance.find((label) => !labels.has(label));
  if (unknownLabel !== undefined) throw new Error(`clearance: ${unknownLabel} is not a label under "restricted"`);
  const unknownType = may.flatMap(({ types }) => types).find((type) => type !== '*' && !resourceTypes.has(type));
  if (unknownType !== undefined) throw new Error(`may: "${unknownType}" is not a resource type`);

  const rulesOf = (searches: Record<string, string>) =>
    Object.entries(searches).map(([name, search]) => within(name, () => compileRule(name, search, parameters)));
  const [reads, names, emergency] = [rulesOf(entry.reads), rulesOf(entry.names), rulesOf(entry.emergency)];
  const writes = Object.entries(entry.writes).map(([name, write]) =>
    within(name, () => compileWriteRule(name, write, parameters)),
  );
  const used = [...reads, ...names, ...emergency, ...writes, ...writes.flatMap(({ limits }) => limits)];
  const typeSets = used.flatMap(({ sets }) => sets).filter((set) => resourceTypes.has(set));
  const cleared = allOf([...labels].filter(([label]) => !clearance.includes(label)).map(([, filter]) => not(filter)));

  return {
    name,
    person,
    assuranceLevel,
    cleared,
    withholds: withholding(cleared, parameters),
    reads,
    names,
    emergency,
    writes,
    watched: [...new Set(typeSets.flatMap((type) => typesBehind(type, reads, [])))],
    may: (action, type) =>
      !mayNot.includes(action) && may.some(({ actions, types }) => covers(actions, action) && covers(types, type)),
  };
}

export function rulesFor<T extends Rule>(type: string, rules: readonly T[]): T[] {
  return rules.filter((rule) => rule.type === type || rule.type === '*');
}

/** Says where in the policy an error arose. */
export function within<T>(place: string, work: () => T): T {
  try {
    return work();
  } catch (cause) {
    throw new Error(`${place}: ${cause instanceof Error ? cause.message : String(cause)}`, { cause });
  }
}

function covers(names: string[], name: string): boolean {
  return names.includes(name) || names.includes('*');
}

function compileRule(name: string, search: string, parameters: SearchParameters): Rule {
  checkSets(search, parameters);
  return { name, search, ...parseTemplate(search, parameters) };
}

function compileWriteRule(name: string, entry: WriteEntry, parameters: SearchParameters): WriteRule {
  const rule = compileRule(name, entry.search, parameters);
  if (joinedTypes(rule.filter).length > 0) throw new Error('a write rule cannot chain; use a set such as {Patient}');
  const limitsOf = (paths: Record<string, string>, required: boolean) =>
    Object.entries(paths).map(([path, sets]) => {
      checkSets(sets, parameters);
      return { select: compile(path, parameters.definitions.model), sets: setsIn(sets), required };
    });
  return { ...rule, limits: [...limitsOf(entry.required, true), ...limitsOf(entry.optional, false)] };
}

function checkSets(text: string, { definitions }: SearchParameters): void {
  const known = [...NETWORK_SETS, 'owner'];
  const unknown = setsIn(text).find((set) => !known.includes(set) && !definitions.model.resourceTypes.has(set));
  if (unknown !== undefined) throw new Error(`{${unknown}} is not a resource type, nor one of ${known.join(', ')}`);
}

function typesBehind(type: string, reads: readonly Rule[], path: string[]): string[] {
  if (path.includes(type)) throw new Error(`the rules go in a circle: ${[...path, type].join(' needs ')}`);
  const behind = rulesFor(type, reads).flatMap(({ filter, sets }) => [
    ...joinedTypes(filter),
    ...sets.filter(isTypeSet).flatMap((inner) => typesBehind(inner, reads, [...path, type])),
  ]);
  // Every request adds one, so such a set would have to be read again for each.
  if ([type, ...behind].includes('AuditEvent')) throw new Error(`{${type}} cannot be a set: it depends on AuditEvents`);
  return [type, ...behind];
}

export function isTypeSet(name: string): boolean {
  return /^[A-Z]/.test(name);
}
