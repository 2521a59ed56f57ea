import type { IncomingMessage } from 'node:http';
import { decodeText } from '../fhir/decode.js';
import { excerpt } from '../fhir/excerpt.js';
import { parseJson } from '../fhir/json/parse.js';
import type { Model } from '../fhir/model.js';
import { refuse } from '../fhir/refusal.js';
import { weigh } from '../fhir/weight.js';
import { parseXml } from '../fhir/xml/parse.js';
import { JSON_PATCH } from '../interactions/patch/patch.js';
import { pairsIn, type FhirRequest } from '../interactions/request.js';
import { binaryFrom, isBinaryResource, takesNativeContent } from './binary.js';
import { bytesOf } from './bytes.js';
import type { Share } from './capacity.js';
import { formatOf, parseMediaType, type MediaType } from './media.js';

const FORM = 'application/x-www-form-urlencoded';

/** The `next` link repeats a search, and has to fit in a request's head. */
const MAX_FORM_KB = 100;

/** The same request with its body read, by the media type that it states. */
export async function withBody(
  request: FhirRequest,
  message: IncomingMessage,
  share: Share,
  model: Model,
): Promise<FhirRequest> {
  if (!['POST', 'PUT', 'PATCH'].includes(request.method)) return request;
  const bytes = await bytesOf(message, share);
  if (bytes.length === 0) return request;
  const media = parseMediaType(message.headers['content-type'] ?? '');
  if (takesNativeContent(request) && media.name !== '' && !isBinaryResource(bytes, media)) {
    return { ...request, body: binaryFrom(bytes, request, message.headers) };
  }
  return { ...request, ...parse(bytes, media, request, share, model) };
}

function parse(
  bytes: Buffer,
  media: MediaType,
  { method, path, query }: FhirRequest,
  share: Share,
  model: Model,
): Partial<FhirRequest> {
  const text = () => decodeText(bytes, media.parameters.get('charset'));
  if (path.at(-1) === '_search') {
    if (media.name !== FORM) throw unsupported(media, FORM);
    if (bytes.length <= MAX_FORM_KB * 1024) return { query: [...query, ...pairsIn(text())] };
    const message = `The search is longer than the limit of ${MAX_FORM_KB} KB; split it up`;
    throw refuse(413, 'too-long', message, { rule: 'size' });
  }
  const format = method === 'PATCH' && media.name === JSON_PATCH ? 'json' : formatOf(media);
  if (format) {
    const bodyText = text();
    // Its bytes are held already.
    share.hold(weigh(bodyText, format) - bodyText.length);
    if (format === 'json') return { body: parseJson(bodyText), bodyText };
    const { resource, issues } = parseXml(bodyText, model);
    return { body: resource, bodyText, bodyIssues: issues };
  }
  throw unsupported(
    media,
    `${method === 'PATCH' ? `${JSON_PATCH}, ` : ''}application/fhir+json or application/fhir+xml, in FHIR 4.0`,
  );
}

function unsupported({ name }: MediaType, wanted: string) {
  const given =
    name === '' ? 'The request has no Content-Type' : `This Content-Type (${excerpt(name)}) is not taken here`;
  return refuse(415, 'not-supported', `${given}; send ${wanted}`, { rule: 'media-type' });
}
