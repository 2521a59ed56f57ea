import type { ResourceKey } from '../fhir/reference.js';
import type { Version } from '../store/store.js';
import type { Context } from './context.js';
import { clientHas } from './etag.js';
import { loadedDefinition } from './loaded.js';
import type { FhirRequest } from './request.js';
import { notFound, type Result } from './result.js';
import { subsetIn, subsetOf } from './subset.js';

/** https://hl7.org/fhir/R4/http.html#read */
export async function read(context: Context, key: ResourceKey, request: FhirRequest): Promise<Result> {
  const version = await context.records.current(key);
  if (version) return show(context, version, request);
  const definition = loadedDefinition(context, key);
  if (!definition) throw notFound(key);
  return { status: 200, body: bodyOf(context, definition, request), accessed: [] };
}

/** https://hl7.org/fhir/R4/http.html#vread */
export async function vread(context: Context, key: ResourceKey, request: FhirRequest): Promise<Result> {
  const number = request.path.at(-1) ?? '';
  const version = await context.records.read({ ...key, version: number });
  if (!version) throw notFound({ ...key, id: `${key.id}/_history/${number}` }, "See the resource's _history");
  return show(context, version, request);
}

function show(context: Context, version: Version, request: FhirRequest): Result {
  if (clientHas(request, version)) return { status: 304, version, accessed: [version] };
  return { status: 200, body: bodyOf(context, version, request), version, accessed: [version] };
}

function bodyOf({ definitions }: Context, version: Version, { query }: FhirRequest): object {
  return subsetOf(version, subsetIn(query), definitions.model);
}
