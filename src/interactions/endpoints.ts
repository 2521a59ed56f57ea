import type { Action } from '../access/caller.js';
import type { Interaction } from '../audit/event.js';
import type { ResourceKey } from '../fhir/reference.js';
import type { Context } from './context.js';
import { create } from './create.js';
import { instanceHistory, systemHistory, typeHistory } from './history.js';
import { OPERATIONS } from './operations/operations.js';
import { inputOf } from './operations/input.js';
import type { Level, Operation } from './operations/operation.js';
import { conditionalPatch, patch } from './patch/patch.js';
import { read, vread } from './read.js';
import type { FhirRequest } from './request.js';
import type { Change, Result } from './result.js';
import { compartmentSearch, systemSearch, typeSearch } from './search/search.js';
import { conditionalUpdate, update } from './update.js';

export interface Endpoint {
  methods: readonly string[];
  /** The path, with `Type` for any resource type and `id` for any id. */
  shape: string;
  interaction: Interaction;
  action: Action;
  /** The one resource type that has it, if not all do. */
  only?: string;
  /** `key` is the first two segments of the path. */
  run(context: Context, key: ResourceKey, request: FhirRequest): Promise<Change | Result>;
}

const LEVELS: Record<Level, string> = { system: '', type: 'Type/', instance: 'Type/id/' };

function endpoint(methods: string, shape: string, action: Action & Interaction, run: Endpoint['run']): Endpoint {
  return { methods: methods.split(' '), shape, interaction: action, action, run };
}

function endpointsOf(operation: Operation): Endpoint[] {
  return operation.levels.map((level) => ({
    methods: operation.affectsState ? ['POST'] : ['GET', 'POST'],
    shape: `${LEVELS[level]}$${operation.name}`,
    interaction: 'operation',
    action: `$${operation.name}`,
    only: operation.type,
    run: (context, key, request) => operation.run(context, { level, key, input: inputOf(request), request }),
  }));
}

/** https://hl7.org/fhir/R4/http.html#summary, without delete. The CapabilityStatement is made from this table. */
const ENDPOINTS: readonly Endpoint[] = [
  endpoint('GET', 'Type/id', 'read', read),
  endpoint('GET', 'Type/id/_history/id', 'vread', vread),
  endpoint('POST', 'Type', 'create', create),
  endpoint('PUT', 'Type/id', 'update', update),
  endpoint('PUT', 'Type', 'update', conditionalUpdate),
  endpoint('PATCH', 'Type/id', 'patch', patch),
  endpoint('PATCH', 'Type', 'patch', conditionalPatch),
  endpoint('GET', 'Type/id/_history', 'history', instanceHistory),
  endpoint('GET', 'Type/_history', 'history', typeHistory),
  endpoint('GET', '_history', 'history', systemHistory),
  endpoint('GET', 'Type', 'search', typeSearch),
  endpoint('GET POST', 'Type/_search', 'search', typeSearch),
  endpoint('GET', '', 'search', systemSearch),
  endpoint('GET POST', '_search', 'search', systemSearch),
  endpoint('GET', 'Type/id/Type', 'search', compartmentSearch),
  endpoint('GET', 'Type/id/*', 'search', compartmentSearch),
  endpoint('POST', 'Type/id/Type/_search', 'search', compartmentSearch),
  endpoint('POST', 'Type/id/_search', 'search', compartmentSearch),
  ...OPERATIONS.flatMap(endpointsOf),
];

/** The endpoints at a path, whatever their method. */
export function endpointsAt(shape: string, type: string | undefined): Endpoint[] {
  return ENDPOINTS.filter((endpoint) => endpoint.shape === shape && (endpoint.only ?? type) === type);
}

/** Those of them that are worth advertising: an AuditEvent's ways to change it only refuse. */
export function offeredAt(shape: string, type: string | undefined): Endpoint[] {
  return endpointsAt(shape, type).filter(
    ({ action }) => type !== 'AuditEvent' || !['update', 'patch'].includes(action),
  );
}
