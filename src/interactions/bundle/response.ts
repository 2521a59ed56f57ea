import { STATUS_CODES } from 'node:http';
import { toOutcome } from '../../fhir/outcome.js';
import { referenceTo, versionReference } from '../../fhir/reference.js';
import type { Refusal } from '../../fhir/refusal.js';
import type { Version } from '../../store/store.js';
import { etagOf } from '../etag.js';
import type { FhirRequest } from '../request.js';
import type { Result } from '../result.js';

/** `Bundle.entry.response` */
export function responseOf(status: number, version?: Version, outcome?: object) {
  return {
    status: `${status} ${STATUS_CODES[status] ?? ''}`,
    location: version && versionReference(version),
    etag: version && etagOf(version),
    lastModified: version && new Date(version.time).toISOString(),
    outcome,
  };
}

/** https://hl7.org/fhir/R4/http.html#transaction-response. A write's resource is sent back only when asked for. */
export function entryFor({ status, body, version, warnings }: Result, request: FhirRequest, baseUrl: string): object {
  const isWrite = warnings !== undefined;
  const shown = isWrite ? request.preferred === 'representation' : request.method !== 'HEAD';
  const explained = isWrite && request.preferred === 'OperationOutcome';
  return {
    fullUrl: version && shown ? `${baseUrl}/${referenceTo(version)}` : undefined,
    resource: shown ? body : undefined,
    response: responseOf(status, version, explained ? toOutcome(warnings) : undefined),
  };
}

export function entryForRefusal({ status, issues }: Refusal): object {
  return { response: responseOf(status, undefined, toOutcome(issues)) };
}

export function responseBundle(type: 'batch' | 'transaction', entries: object[]): object {
  return { resourceType: 'Bundle', type: `${type}-response`, entry: entries.length > 0 ? entries : undefined };
}
