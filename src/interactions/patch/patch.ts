import { parseJson } from '../../fhir/json/parse.js';
import { asString, isResource, type Json } from '../../fhir/json/value.js';
import { decodeText } from '../../fhir/decode.js';
import { isError } from '../../fhir/outcome.js';
import type { ResourceKey } from '../../fhir/reference.js';
import { refuse, Refusal } from '../../fhir/refusal.js';
import { weigh } from '../../fhir/weight.js';
import { resourceOf } from '../../store/resource.js';
import type { Version } from '../../store/store.js';
import { soleMatch } from '../condition.js';
import type { Context } from '../context.js';
import { checkPreconditions } from '../etag.js';
import { refuseChangeOfEvent } from '../lifecycle.js';
import type { FhirRequest } from '../request.js';
import { notFound, type Change } from '../result.js';
import { applyFhirPathPatch } from './fhirpath-patch.js';
import { applyJsonPatch } from './json-patch.js';
import { prune } from './slots.js';

export const JSON_PATCH = 'application/json-patch+json';

/** https://hl7.org/fhir/R4/http.html#patch */
export async function patch(context: Context, key: ResourceKey, request: FhirRequest): Promise<Change> {
  refuseChangeOfEvent(key);
  const previous = await context.records.current(key);
  if (!previous) throw notFound(key);
  return patched(context, previous, request);
}

export async function conditionalPatch(context: Context, { type }: ResourceKey, request: FhirRequest): Promise<Change> {
  refuseChangeOfEvent({ type });
  const previous = await soleMatch(context, type, request.query);
  if (!previous) throw refuse(404, 'not-found', `No ${type} meets the condition`, { rule: 'condition' });
  return patched(context, previous, request);
}

function patched({ definitions }: Context, previous: Version, request: FhirRequest): Change {
  const key = { type: previous.type, id: previous.id };
  checkPreconditions(request, key, previous);
  if (request.bodyIssues?.some(isError)) throw new Refusal(400, request.bodyIssues);

  const body = unwrapped(request.body);
  const original = resourceOf(previous);
  const resource = Array.isArray(body)
    ? applyJsonPatch(original, body)
    : applyFhirPathPatch(original, body, definitions.model);
  if (!isResource(resource) || resource.resourceType !== key.type || resource.id !== key.id) {
    throw refuse(422, 'business-rule', "A patch cannot change a resource's type or id", { rule: 'patch' });
  }
  prune(resource);
  return { key, resource, previous, method: 'PATCH' };
}

/** In a Bundle, a JSON Patch travels as a Binary. */
function unwrapped(body: Json | undefined): Json | undefined {
  const isWrapped =
    isResource(body) && body.resourceType === 'Binary' && asString(body.contentType)?.startsWith(JSON_PATCH);
  if (!isWrapped) return body;
  const text = decodeText(Buffer.from(asString(body.data) ?? '', 'base64'));
  weigh(text, 'json');
  return parseJson(text);
}
