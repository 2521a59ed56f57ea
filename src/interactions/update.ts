import { newId } from '../fhir/id.js';
import type { Resource } from '../fhir/json/value.js';
import { isId, referenceTo, type ResourceKey } from '../fhir/reference.js';
import { refuse } from '../fhir/refusal.js';
import { resourceOf } from '../store/resource.js';
import type { Version } from '../store/store.js';
import { soleMatch } from './condition.js';
import type { Context } from './context.js';
import { checkPreconditions } from './etag.js';
import { refuseChangeOfEvent } from './lifecycle.js';
import { resourceIn, type FhirRequest } from './request.js';
import { notFound, type Change } from './result.js';
import { isSubsetted } from './subset.js';

/** https://hl7.org/fhir/R4/http.html#update and #upsert */
export async function update(context: Context, key: ResourceKey, request: FhirRequest): Promise<Change> {
  const previous = await context.records.current(key);
  if (previous) refuseChangeOfEvent(previous);
  const resource = resourceIn(request, key.type);
  checkId(resource, key);
  if (!previous) await checkMayChooseId(context, key);
  return replace(key, resource, previous, request);
}

/** https://hl7.org/fhir/R4/http.html#cond-update */
export async function conditionalUpdate(
  context: Context,
  { type }: ResourceKey,
  request: FhirRequest,
): Promise<Change> {
  refuseChangeOfEvent({ type });
  const resource = resourceIn(request, type);
  const match = await soleMatch(context, type, request.query);
  if (resource.id === undefined) return replace({ type, id: match?.id ?? newId() }, resource, match, request);

  const key = { type, id: match?.id ?? idIn(resource) };
  checkId(resource, key);
  if (!match) {
    await checkMayChooseId(context, key);
    if (await context.records.current(key)) {
      const message = `${referenceTo(key)} exists, but does not meet the condition. Update it by id, or leave out the id`;
      throw refuse(409, 'conflict', message, { rule: 'condition' });
    }
  }
  return replace(key, resource, match, request);
}

function replace(key: ResourceKey, resource: Resource, previous: Version | undefined, request: FhirRequest): Change {
  checkPreconditions(request, key, previous);
  if (previous && isSubsetted(resource) && !isSubsetted(resourceOf(previous))) {
    const message =
      'says SUBSETTED, so this update would drop what was left out. Read the resource without _summary or _elements';
    throw refuse(422, 'business-rule', message, { path: `${key.type}.meta.tag`, rule: 'subsetted' });
  }
  return { key, resource, previous, method: 'PUT', issues: request.bodyIssues };
}

function checkId({ id }: Resource, key: ResourceKey): void {
  if (id === key.id) return;
  const message = `must be "${key.id}", the id of the resource that is being updated`;
  throw refuse(400, 'invalid', message, { path: `${key.type}.id`, rule: 'id' });
}

function idIn({ resourceType, id }: Resource): string {
  if (typeof id === 'string' && isId(id)) return id;
  const message = 'must be 1 to 64 letters, digits, "-" and "."';
  throw refuse(400, 'invalid', message, { path: `${resourceType}.id`, rule: 'id' });
}

/** If a free id could be taken and a hidden one could not, trying would tell the caller which ids exist. */
async function checkMayChooseId({ records }: Context, key: ResourceKey): Promise<void> {
  if (!(await records.showsEvery(key.type)))
    throw notFound(key, 'To create it, POST it and let the server choose the id');
}
