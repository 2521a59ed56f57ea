import { Denied } from '../access/denied.js';
import type { Subject } from '../audit/entities.js';
import type { Access, Origin } from '../audit/event.js';
import { isResource, type Resource } from '../fhir/json/value.js';
import { isError } from '../fhir/outcome.js';
import { isId } from '../fhir/reference.js';
import { Refusal } from '../fhir/refusal.js';
import { patientsOf } from '../search/compartment.js';
import { indexOf } from '../search/extract.js';
import type { SearchParameters } from '../search/parameters.js';
import type { Services } from './context.js';
import { refusalFor } from './failure.js';
import { joinUrl, type FhirRequest } from './request.js';
import type { Result } from './result.js';
import type { Route } from './route.js';

/** Enough to tell why a write was refused; the client got the whole list. */
const MAX_REASONS = 5;

/** A refused request can be made by anyone, so what it adds to the trail is bounded. */
const MAX_REFUSED_QUERY = 2000;
const MAX_REFUSED_PATIENTS = 100;

/** A token in the URL, which RFC 6750 allows and careledger refuses; and an erasure's reason, which may name the patient. */
const UNRECORDED = new Set(['access_token', 'reason']);

/** What the audit trail records of a request that succeeded. */
export function accessOf(route: Route, request: FhirRequest, { status, accessed }: Result): Access {
  return { interaction: route.interaction, status, versions: accessed, query: queryOf(route, request) };
}

/** Records a request that failed. If that fails too, its error is the answer, as nothing goes unrecorded. */
export async function recordFailure(
  services: Services,
  origin: Origin,
  route: Route,
  request: FhirRequest,
  error: unknown,
): Promise<void> {
  const access: Access = {
    interaction: route.interaction,
    status: refusalFor(error).status,
    reason: reasonFor(error),
    attempted: await attemptOf(services, origin, route, request),
    query: queryOf(route, request)?.slice(0, MAX_REFUSED_QUERY),
  };
  await services.trail.record(origin, [access]);
}

function queryOf({ interaction }: Route, { path, query }: FhirRequest): string | undefined {
  const asks = interaction === undefined || ['search', 'history', 'operation'].includes(interaction);
  return asks ? joinUrl({ path, query: query.filter(([name]) => !UNRECORDED.has(name)) }) : undefined;
}

/** Rules and places, without the messages: those quote the resource, and the trail should not. */
function reasonFor(error: unknown): string {
  if (error instanceof Denied) return error.reason;
  const errors = refusalFor(error).issues.filter(isError);
  const reasons = errors.map(
    ({ rule, code, path }) => (rule ?? code) + (path === undefined ? '' : ` at ${path.slice(0, 200)}`),
  );
  const more = reasons.length > MAX_REASONS ? [`and ${reasons.length - MAX_REASONS} more`] : [];
  return [...reasons.slice(0, MAX_REASONS), ...more].join('; ');
}

/** An auditor who asks about a patient also wants to know who tried, and failed, to get at their records. */
async function attemptOf(
  { store, parameters }: Services,
  { identity }: Origin,
  { type, id }: Route,
  { body }: FhirRequest,
): Promise<Subject['attempted']> {
  if (type === undefined) return undefined;
  const named = type === 'Patient' && id !== undefined ? [id] : [];
  const stored = identity && id !== undefined ? await store.current({ type, id }) : undefined;
  const sent = isResource(body) && body.resourceType === type && type !== 'Patient' ? patientsIn(body, parameters) : [];
  return { type, id, patients: [...named, ...(stored?.patients ?? []), ...sent].slice(0, MAX_REFUSED_PATIENTS) };
}

/** A refused resource can be too broken to index, or to name a patient properly. */
function patientsIn(resource: Resource, parameters: SearchParameters): string[] {
  try {
    return patientsOf({ type: resource.resourceType, id: '', index: indexOf(resource, parameters) }, parameters).filter(
      isId,
    );
  } catch (error) {
    if (error instanceof Refusal) return [];
    throw error;
  }
}
