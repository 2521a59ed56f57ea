import type { Resource } from '../fhir/json/value.js';
import { isAbsolute, parseReference, type Target } from '../fhir/reference.js';
import { referenceParameter } from './criteria.js';
import { badValue, unknownType } from './errors.js';
import { indexOf } from './extract.js';
import { namesOf } from './links.js';
import type { Parameter } from './parameter.js';
import type { SearchParameters } from './parameters.js';
import { allOf, anyOf, NOTHING, oneOf, withValue } from './query.js';
import type { Filter, Indexed, Query } from './query.js';

/** An `_include` or `_revinclude`: https://hl7.org/fhir/R4/search.html#include */
export interface Include {
  reverse: boolean;
  /** It applies to included resources too. */
  iterate: boolean;
  /** The type that holds the references. Absent for `*`. */
  source?: string;
  /** The parameter. Absent for `*`. */
  name?: string;
  target?: string;
}

/** What some includes add to some resources. */
export interface Included {
  /** Resources on this server, some in a particular version. Each has yet to be read as the caller. */
  targets: Target[];
  /** Finds the rest: what refers to the resources, and what they name by canonical URL. */
  query: Query;
}

export function parseInclude(key: string, text: string, parameters: SearchParameters): Include {
  const [, direction = '', modifier] = /^(_include|_revinclude)(:iterate|:recurse)?$/.exec(key) ?? [];
  if (direction === '') throw badValue('_include', key, 'no modifier, or :iterate');
  const include = { reverse: direction === '_revinclude', iterate: modifier !== undefined };
  if (text === '*') return include;

  const [source = '', name, target, ...rest] = text.split(':');
  if (!name || rest.length > 0) throw badValue(direction, text, 'Type:parameter, Type:parameter:Target, Type:* or *');
  const { resourceTypes } = parameters.definitions.model;
  if (!resourceTypes.has(source)) throw unknownType(direction, source, resourceTypes);
  const targets = name === '*' ? [...resourceTypes] : referenceParameter(parameters, source, name).targets;
  if (target !== undefined && !targets.includes(target)) throw unknownType(direction, target, targets);
  return { ...include, source, name: name === '*' ? undefined : name, target };
}

export function includedBy(
  includes: readonly Include[],
  resources: readonly Resource[],
  parameters: SearchParameters,
): Included {
  const indexed = resources.map((resource) => ({
    type: resource.resourceType,
    id: typeof resource.id === 'string' ? resource.id : '',
    index: indexOf(resource, parameters),
  }));
  const links = includes.flatMap((include) => (include.reverse ? [] : linksFrom(indexed, include, parameters)));
  const searches = [
    ...includes.flatMap((include) => (include.reverse ? referrers(indexed, include, parameters) : [])),
    ...canonicals(links, parameters),
  ];
  const filters = new Map<string, Filter>();
  for (const type of new Set(searches.map(([type]) => type))) {
    const wanted = anyOf(searches.flatMap(([searched, filter]) => (searched === type ? [filter] : [])));
    if (wanted !== NOTHING) filters.set(type, wanted);
  }
  return { targets: localTargets(links), query: { filters } };
}

/** A reference that is to be followed, if it leads to one of these types. */
interface Link {
  reference: string;
  version: string;
  types: readonly string[];
}

function followed(type: string, { source = type, name }: Include, parameters: SearchParameters): Parameter[] {
  const all = source === type ? [...parameters.of(type).values()] : [];
  return all.filter((parameter) => parameter.type === 'reference' && parameter.name === (name ?? parameter.name));
}

function linksFrom(resources: readonly Indexed[], include: Include, parameters: SearchParameters): Link[] {
  return resources.flatMap(({ type, index }) =>
    followed(type, include, parameters).flatMap(({ name, targets }) => {
      const types = include.target === undefined ? targets : [include.target];
      return (index.get(name) ?? []).map(([to, version]) => ({
        reference: String(to),
        version: String(version),
        types,
      }));
    }),
  );
}

function localTargets(links: readonly Link[]): Target[] {
  const targets = new Map<string, Target>();
  for (const { reference, version, types } of links) {
    const target = parseReference(reference);
    if (!target || target.base !== undefined || !types.includes(target.type)) continue;
    targets.set(`${reference} ${version}`, { ...target, version: version === '' ? undefined : version });
  }
  return [...targets.values()];
}

function canonicals(links: readonly Link[], parameters: SearchParameters): [string, Filter][] {
  return links.flatMap(({ reference, version, types }) => {
    if (!isAbsolute(reference)) return [];
    const url = withValue('url', [oneOf([reference])]);
    const filter = version === '' ? url : allOf([url, withValue('version', [oneOf([version])])]);
    return types.filter((type) => parameters.of(type).has('url')).map((type): [string, Filter] => [type, filter]);
  });
}

function referrers(resources: readonly Indexed[], include: Include, parameters: SearchParameters): [string, Filter][] {
  const wanted = resources.filter(({ type }) => type === (include.target ?? type));
  // Every look at a resource leaves an AuditEvent, so these are included only by name.
  const anyType = [...parameters.definitions.model.resourceTypes].filter((type) => type !== 'AuditEvent');
  return (include.source === undefined ? anyType : [include.source]).flatMap((type) =>
    followed(type, include, parameters).map(({ name, targets }): [string, Filter] => {
      const names = wanted.filter((resource) => targets.includes(resource.type)).flatMap(namesOf);
      return [type, withValue(name, [oneOf(names)])];
    }),
  );
}
