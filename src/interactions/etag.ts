import { referenceTo, type ResourceKey } from '../fhir/reference.js';
import { refuse } from '../fhir/refusal.js';
import type { Version } from '../store/store.js';
import type { FhirRequest } from './request.js';

export function etagOf({ number }: Version): string {
  return `W/"${number}"`;
}

/** https://hl7.org/fhir/R4/http.html#concurrency */
export function checkPreconditions(request: FhirRequest, key: ResourceKey, current: Version | undefined): void {
  const { ifMatch, ifNoneMatch } = request;
  const state = `${referenceTo(key)} ${current ? `is at version ${etagOf(current)}` : 'does not exist'}`;
  if (ifMatch !== undefined && !names('If-Match', ifMatch, current)) {
    throw refuse(412, 'conflict', `If-Match failed: ${state}. Read it again and redo the change`, { rule: 'if-match' });
  }
  if (ifNoneMatch !== undefined && names('If-None-Match', ifNoneMatch, current)) {
    throw refuse(412, 'duplicate', `If-None-Match failed: ${state}`, { rule: 'if-none-match' });
  }
}

/** https://hl7.org/fhir/R4/http.html#cread */
export function clientHas({ ifNoneMatch, ifModifiedSince }: FhirRequest, version: Version): boolean {
  if (ifNoneMatch !== undefined) return names('If-None-Match', ifNoneMatch, version);
  // An HTTP date has whole seconds.
  return ifModifiedSince !== undefined && Math.floor(version.time / 1000) * 1000 <= ifModifiedSince;
}

/** FHIR compares weak tags as if they were strong, and its clients also send a bare version number. */
function names(header: string, tags: string, version: Version | undefined): boolean {
  if (tags.trim() === '*') return version !== undefined;
  const versions = tags.split(',').map((tag) => /^(?:W\/)?("?)([^"\s]+)\1$/.exec(tag.trim())?.[2]);
  if (versions.includes(undefined)) {
    throw refuse(400, 'invalid', `${header} must hold an ETag, such as W/"3"`, { rule: 'etag' });
  }
  return version !== undefined && versions.includes(String(version.number));
}
