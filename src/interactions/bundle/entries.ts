import { dateRange } from '../../fhir/date.js';
import { asObject, asString, objectsIn, type JsonObject } from '../../fhir/json/value.js';
import type { Model } from '../../fhir/model.js';
import { isError, type Issue } from '../../fhir/outcome.js';
import { refuse, Refusal } from '../../fhir/refusal.js';
import type { Context } from '../context.js';
import { resourceIn, splitUrl, type FhirRequest } from '../request.js';
import type { Route } from '../route.js';
import { routeOf } from '../router.js';

/** A transaction is one database transaction, with an audit event for each entry, and has to end in seconds. */
export const MAX_ENTRIES = 2000;

/** https://hl7.org/fhir/R4/http.html#trules */
const ORDER = ['DELETE', 'POST', 'PUT', 'PATCH', 'GET', 'HEAD'];

export interface Entry {
  /** Its place in the Bundle. */
  index: number;
  path: string;
  fullUrl?: string;
  route: Route;
  request: FhirRequest;
}

/** Checks the envelope of a batch or transaction, and gives its entries in the order of processing. */
export function entriesOf(context: Context, request: FhirRequest): Entry[] {
  const bundle = resourceIn(request, 'Bundle');
  if (bundle.type !== 'batch' && bundle.type !== 'transaction') {
    const message = 'must be batch or transaction here. To store a Bundle as it is, POST it to /Bundle';
    throw refuse(400, 'value', message, { path: 'Bundle.type', rule: 'bundle-type' });
  }
  const entries = objectsIn(bundle.entry);
  if (entries.length > MAX_ENTRIES) {
    const message = `has ${entries.length} entries, and the limit is ${MAX_ENTRIES}. Send several Bundles`;
    throw refuse(413, 'too-costly', message, { path: 'Bundle.entry', rule: 'bundle-size' });
  }
  const ofEnvelope = (request.bodyIssues ?? []).filter(
    ({ path }) => !/^Bundle\.entry\[\d+\]\.resource/.test(path ?? ''),
  );
  const issues = [...ofEnvelope, ...context.validator.check(bundle, { envelopeOnly: true })].filter(matters);
  const failsAlone = ({ path = '' }: Issue) => bundle.type === 'batch' && /^Bundle\.entry\[\d+\]\.request\b/.test(path);
  const errors = issues.filter(isError);
  if (!errors.every(failsAlone)) throw new Refusal(400, issues);

  const rank = (entry: Entry) => (entry.route.writes ? 0 : ORDER.length) + ORDER.indexOf(entry.request.method);
  return entries
    .map((entry, index) => failing(entryAt(context, entry, index, request), errors))
    .sort((a, b) => rank(a) - rank(b));
}

/** These URLs are never stored, so `urn:uuid:patient-1` or `Patient?name=van Dijk` does no harm. */
function matters({ rule, path = '' }: Issue): boolean {
  return rule !== 'format' || !/\.(fullUrl|request\.url)$/.test(path);
}

/** The same entry, refused when it is run if any of these errors is its own. */
function failing(entry: Entry, errors: readonly Issue[]): Entry {
  const own = errors.filter(({ path }) => path?.startsWith(entry.path));
  if (own.length === 0) return entry;
  return { ...entry, route: { ...entry.route, run: () => Promise.reject(new Refusal(400, own)) } };
}

/** Says which entry a refusal is about. */
export function locate(error: unknown, { path }: Entry): unknown {
  if (!(error instanceof Refusal)) return error;
  const placed = (issue: Issue) => (issue.path?.startsWith(path) ? issue : { ...issue, path: pathIn(path, issue) });
  return new Refusal(error.status, error.issues.map(placed), error.headers);
}

function pathIn(entry: string, { path }: Issue): string {
  return path === undefined ? entry : path.replace(/^[A-Za-z]*/, `${entry}.resource`);
}

function entryAt({ baseUrl, definitions }: Context, entry: JsonObject, index: number, outer: FhirRequest): Entry {
  const path = `Bundle.entry[${index}]`;
  const { method, url, ifMatch, ifNoneMatch, ifNoneExist, ifModifiedSince } = asObject(entry.request) ?? {};
  const request: FhirRequest = {
    method: asString(method) ?? '',
    ...splitUrl(belowBase(asString(url) ?? '', baseUrl, definitions.model)),
    body: entry.resource,
    bodyIssues: outer.bodyIssues
      ?.filter((issue) => issue.path?.startsWith(`${path}.resource`))
      .map((issue) => ({ ...issue, path: issue.path?.replace(`${path}.resource`, 'Resource') })),
    ifMatch: asString(ifMatch),
    ifNoneMatch: asString(ifNoneMatch),
    ifNoneExist: asString(ifNoneExist),
    ifModifiedSince: dateRange(asString(ifModifiedSince) ?? '')?.start,
    preferred: outer.preferred,
    lenient: outer.lenient,
  };
  return { index, path, fullUrl: asString(entry.fullUrl), route: routeOf(request, definitions), request };
}

/** A client may know this server by another name than its base URL. Then the request starts at the resource type. */
function belowBase(url: string, baseUrl: string, { resourceTypes }: Model): string {
  if (url.startsWith(`${baseUrl}/`)) return url.slice(baseUrl.length);
  const steps = /^https?:\/\/[^?]*/.exec(url)?.[0].matchAll(/\/(\w+)(?=\/|$)/g) ?? [];
  const type = [...steps].find(([, name = '']) => resourceTypes.has(name));
  return url.slice(type?.index);
}
