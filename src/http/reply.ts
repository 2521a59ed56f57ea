import type { OutgoingHttpHeaders, ServerResponse } from 'node:http';
import { parseJson } from '../fhir/json/parse.js';
import { stringifyJson } from '../fhir/json/stringify.js';
import { isResource } from '../fhir/json/value.js';
import { toOutcome } from '../fhir/outcome.js';
import { versionReference } from '../fhir/reference.js';
import { refuse, type Refusal } from '../fhir/refusal.js';
import { stringifyXml } from '../fhir/xml/stringify.js';
import type { Services } from '../interactions/context.js';
import { etagOf } from '../interactions/etag.js';
import { hasTicket } from '../interactions/operations/export/ticket.js';
import { isPresentation, type FhirRequest } from '../interactions/request.js';
import type { Result } from '../interactions/result.js';
import { resourceOf } from '../store/resource.js';
import type { Version } from '../store/store.js';
import { nativeContent, readsBinary } from './binary.js';
import { negotiate, type Format } from './media.js';

/** Writes the answer to one request under the FHIR base, in the form that it asked for. */
export class Reply {
  private format: Format = 'json';

  constructor(
    private readonly services: Services,
    private readonly request: FhirRequest,
    private readonly response: ServerResponse,
  ) {}

  /** Settles the format, before any work is done. Gives the refusal if there is none that the client takes. */
  negotiate(): Refusal | undefined {
    const format = negotiate(this.request.query, this.response.req.headers.accept);
    this.format = format ?? 'json';
    if (hasTicket(this.request)) return undefined;
    if (format || (this.request.path[0] === 'Binary' && !this.request.query.some(isPresentation))) return undefined;
    const message =
      'Answers come as application/fhir+json or application/fhir+xml, in FHIR 4.0. Ask for one in Accept or _format';
    return refuse(406, 'not-supported', message, { rule: 'media-type' });
  }

  result(result: Result): void {
    const { status, version, body } = result;
    if (version) this.describe(version, result.warnings !== undefined);
    this.set(result.headers);
    const isNative = version && body && readsBinary(this.request);
    const native = isNative && nativeContent(resourceOf(version), this.response.req.headers.accept);
    if (native) this.set(native.headers).send(status, native.bytes);
    else this.resource(status, this.bodyOf(result));
  }

  refusal({ status, headers, issues }: Refusal): void {
    // A download that fails halfway has been cut off already.
    if (!this.response.headersSent) this.set(headers).resource(status, toOutcome(issues));
  }

  private describe(version: Version, isWritten: boolean): void {
    this.set({ ETag: etagOf(version), 'Last-Modified': new Date(version.time).toUTCString() });
    const location = `${this.services.baseUrl}/${versionReference(version)}`;
    if (isWritten) this.set({ Location: location, 'Content-Location': location });
  }

  private bodyOf({ body, warnings }: Result): object | undefined {
    if (!warnings) return body;
    if (this.request.preferred === 'minimal') return undefined;
    return this.request.preferred === 'OperationOutcome' ? toOutcome(warnings) : body;
  }

  private resource(status: number, body: object | undefined): void {
    const text = body ? this.textOf(body) : '';
    if (body) this.set({ 'Content-Type': `application/fhir+${this.format}; charset=utf-8` });
    this.send(status, Buffer.from(text));
  }

  private textOf(body: object): string {
    const json = stringifyJson(body);
    const pretty = this.request.query.some(([name, value]) => name === '_pretty' && value === 'true');
    if (this.format === 'json' && !pretty) return json;
    const resource = parseJson(json);
    if (this.format === 'xml' && isResource(resource))
      return stringifyXml(resource, this.services.definitions.model, pretty);
    return `${stringifyJson(resource, 2)}\n`;
  }

  private set(headers: OutgoingHttpHeaders = {}): this {
    for (const [name, value] of Object.entries(headers)) if (value !== undefined) this.response.setHeader(name, value);
    return this;
  }

  private send(status: number, bytes: Buffer): void {
    this.set({ 'Content-Length': status === 304 ? undefined : bytes.length, 'Cache-Control': 'no-store' });
    this.response.writeHead(status).end(bytes);
  }
}
