import { asString, objectsIn, type Json, type Resource } from '../../fhir/json/value.js';
import { localTarget, referenceTo, type ResourceKey } from '../../fhir/reference.js';
import type { Context } from '../../interactions/context.js';
import type { Filter } from '../../search/query.js';
import { allMatches } from '../../store/matches.js';
import { resourceOf } from '../../store/resource.js';
import type { Version } from '../../store/store.js';

/** The resources on this server that some Reference elements point at, of these types. */
export function keysIn({ baseUrl }: Context, references: Json | undefined, ...types: string[]): ResourceKey[] {
  return objectsIn(references).flatMap(({ reference }) => {
    const target = localTarget(asString(reference) ?? '', baseUrl);
    return target && types.includes(target.type) ? { type: target.type, id: target.id } : [];
  });
}

/** A Reference as OZO's profiles want it, with its type. */
export function typedReference(key: ResourceKey): Json {
  return { reference: referenceTo(key), type: key.type };
}

export async function load({ records }: Context, key: ResourceKey): Promise<Resource | undefined> {
  const version = await records.current(key);
  return version && resourceOf(version);
}

export async function findAll({ records }: Context, type: string, filter: Filter): Promise<Version[]> {
  const found: Version[] = [];
  for await (const version of allMatches(records, type, filter)) found.push(version);
  return found;
}
