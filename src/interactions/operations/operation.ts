import type { ResourceKey } from '../../fhir/reference.js';
import type { Context } from '../context.js';
import type { FhirRequest } from '../request.js';
import type { Result } from '../result.js';
import type { Input } from './input.js';

export type Level = 'system' | 'type' | 'instance';

/** https://hl7.org/fhir/R4/operations.html. List it in `operations.ts`, and it is routed, guarded and advertised. */
export interface Operation {
  /** Without the `$`. */
  name: string;
  /** The canonical URL of its OperationDefinition. */
  definition: string;
  /** The one resource type that has it, if not all do. */
  type?: string;
  levels: readonly Level[];
  /** Such an operation takes only POST. */
  affectsState?: boolean;
  run(context: Context, call: Call): Promise<Result>;
}

export interface Call {
  level: Level;
  /** `id` has a meaning only at the instance level, and `type` not at the system level. */
  key: ResourceKey;
  input: Input;
  request: FhirRequest;
}
