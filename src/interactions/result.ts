import type { Access } from '../audit/event.js';
import type { Resource } from '../fhir/json/value.js';
import type { Issue } from '../fhir/outcome.js';
import { referenceTo, type ResourceKey } from '../fhir/reference.js';
import { refuse, type Refusal } from '../fhir/refusal.js';
import type { Version } from '../store/store.js';
import type { FhirRequest } from './request.js';

export interface Result {
  status: number;
  /** A resource, in which stored versions stand as `RawJson`. */
  body?: object;
  download?: Download;
  headers?: Record<string, string>;
  /** The version that the answer is about: its ETag, Last-Modified and Location. */
  version?: Version;
  /** Present on the answer to a write, whose body the client may choose. */
  warnings?: Issue[];
  /** Every version that was written or returned, for the audit trail. */
  accessed: Version[];
  /** What each entry of a transaction did. */
  entries?: Access[];
}

/** A body that is not a resource, or one part of it. */
export interface Download {
  /** Its media type. */
  type: string;
  text: string;
  /** The request that gives the next part. */
  rest?: FhirRequest;
}

/** A version that an interaction wants stored. Only `accept` can make that happen. */
export interface Change {
  key: ResourceKey;
  resource: Resource;
  method: Version['method'];
  previous?: Version;
  /** Of an imported version, whose `id` and `meta` say the same. No request can set it. */
  kept?: Pick<Version, 'number' | 'time'>;
  /** Faults found while reading the resource. */
  issues?: Issue[];
  /** Where the resource stands in the request, when it is not the whole body. */
  path?: string;
}

/** Also for a resource that the caller may not see: that it exists is itself confidential. */
export function notFound(key: ResourceKey, fix = 'Check the id, or search for it'): Refusal {
  return refuse(404, 'not-found', `${referenceTo(key)} is not known. ${fix}`, { rule: 'not-found' });
}
