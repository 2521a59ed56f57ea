import { isDefinitionType, type Definition } from '../definitions/definition.js';
import { asString, isResource } from '../fhir/json/value.js';
import type { ResourceKey } from '../fhir/reference.js';
import { indexOf } from '../search/extract.js';
import type { Version, Write } from '../store/store.js';
import type { Context } from './context.js';
import type { Pair } from '../search/parse.js';

/** A loaded definition is served as a version with this number, which no stored version has. */
const NOT_STORED = 0;

export function isStored(version: Version): boolean {
  return version.number !== NOT_STORED;
}

/** One of the definitions that the server validates with, at its REST route. */
export function loadedDefinition(context: Context, { type, id }: ResourceKey): Version | undefined {
  return isDefinitionType(type) ? asWrite(context, context.definitions.byId(type, id))?.version : undefined;
}

/** The loaded definitions that a search names by `url` or `_id`, unless a stored resource has the same id. */
export async function loadedCandidates(context: Context, type: string, criteria: readonly Pair[]): Promise<Write[]> {
  if (!isDefinitionType(type)) return [];
  const { definitions, records } = context;
  const valuesOf = (wanted: string) => criteria.flatMap(([name, value]) => (name === wanted ? value.split(',') : []));
  const [version] = valuesOf('version');
  const named = new Set([
    ...valuesOf('url').map((url) => definitions.find(type, version === undefined ? url : `${url}|${version}`)),
    ...valuesOf('_id').map((id) => definitions.byId(type, id)),
  ]);
  const writes = [...named].flatMap((definition) => asWrite(context, definition) ?? []);
  const stored = await Promise.all(writes.map((write) => records.current(write.version)));
  return writes.filter((_write, at) => !stored[at]);
}

function asWrite({ parameters }: Context, definition: Definition | undefined): Write | undefined {
  const resource: unknown = definition;
  if (!isResource(resource)) return undefined;
  const key = { type: resource.resourceType, id: asString(resource.id) ?? '' };
  const version: Version = {
    ...key,
    number: NOT_STORED,
    time: 0,
    method: 'PUT',
    text: JSON.stringify(resource),
    patients: [],
  };
  return { version, index: indexOf(resource, parameters) };
}
