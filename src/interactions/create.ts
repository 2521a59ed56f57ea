import { newId } from '../fhir/id.js';
import type { ResourceKey } from '../fhir/reference.js';
import { resultOfWrite } from './accept.js';
import { soleMatch } from './condition.js';
import type { Context } from './context.js';
import { pairsIn, resourceIn, type FhirRequest } from './request.js';
import type { Change, Result } from './result.js';

/** https://hl7.org/fhir/R4/http.html#create and #ccreate */
export async function create(context: Context, { type }: ResourceKey, request: FhirRequest): Promise<Change | Result> {
  const resource = resourceIn(request, type);
  if (request.ifNoneExist !== undefined) {
    // The specification wants only the query here, but many clients send the whole search URL.
    const condition = pairsIn(request.ifNoneExist.replace(new RegExp(`^([^?=]*\\b${type})?\\?`), ''));
    const existing = await soleMatch(context, type, condition);
    if (existing) return resultOfWrite(200, existing);
  }
  return { key: { type, id: newId() }, resource, method: 'POST', issues: request.bodyIssues };
}
