import type { IncomingHttpHeaders, OutgoingHttpHeaders } from 'node:http';
import { asObject, asString, type Resource } from '../fhir/json/value.js';
import type { FhirRequest } from '../interactions/request.js';
import { acceptable, formatOf, parseMediaType, type MediaType } from './media.js';

/** What may stand in a header. Anything else that a client stored as a content type is not repeated there. */
const HEADER_TEXT = /^[\x20-\x7e]+$/;

/** https://hl7.org/fhir/R4/binary.html#rest: a Binary is created and updated as its own content. */
export function takesNativeContent({ method, path }: FhirRequest): boolean {
  return path[0] === 'Binary' && method !== 'PATCH' && !path.some((segment) => /^[$_]/.test(segment));
}

/** FHIR content can be what a Binary holds, or the Binary itself. */
export function isBinaryResource(bytes: Buffer, media: MediaType): boolean {
  if (!formatOf(media)) return false;
  const text = bytes.toString('latin1').replaceAll('\0', '');
  const type = /"resourceType"\s*:\s*"(\w*)"|^[^<{]*(?:<[?!][^>]*>\s*)*<(?:\w+:)?(\w+)/.exec(text);
  // Under a FHIR media type, what is not a resource at all is a mistake, which the parser will explain.
  return type ? (type[1] ?? type[2]) === 'Binary' : media.name.includes('fhir');
}

export function binaryFrom(bytes: Buffer, { path }: FhirRequest, headers: IncomingHttpHeaders): Resource {
  const securityContext = headers['x-security-context'];
  return {
    resourceType: 'Binary',
    id: path[1],
    contentType: headers['content-type'],
    ...(typeof securityContext === 'string' && { securityContext: { reference: securityContext } }),
    data: bytes.toString('base64'),
  };
}

/** Whether this is a read of a Binary that may be answered with its content. */
export function readsBinary({ method, path, query }: FhirRequest): boolean {
  const isRead = ['GET', 'HEAD'].includes(method) && path.length % 2 === 0 && !/^[$_]/.test(path.at(-1) ?? '');
  return path[0] === 'Binary' && isRead && query.length === 0;
}

/** The content of a Binary, as a download, unless the client asked for the resource. */
export function nativeContent(binary: Resource, accept: string | undefined) {
  const contentType = asString(binary.contentType) ?? '';
  const [best] = acceptable(accept);
  const wantsContent =
    !best || !formatOf(best) || (!best.name.includes('fhir') && best.name === parseMediaType(contentType).name);
  if (!wantsContent) return undefined;
  const securityContext = asString(asObject(binary.securityContext)?.reference) ?? '';
  const headers: OutgoingHttpHeaders = {
    'Content-Type': HEADER_TEXT.test(contentType) ? contentType : 'application/octet-stream',
    'Content-Disposition': 'attachment',
    ...(HEADER_TEXT.test(securityContext) && { 'X-Security-Context': securityContext }),
  };
  return { headers, bytes: Buffer.from(asString(binary.data) ?? '', 'base64') };
}
