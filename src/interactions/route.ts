import type { Action } from '../access/caller.js';
import type { Interaction } from '../audit/event.js';
import type { Context } from './context.js';
import type { FhirRequest } from './request.js';
import type { Change, Result } from './result.js';

/** What a method and path mean. */
export interface Route {
  /** How the audit trail names it. */
  interaction?: Interaction;
  /** What the caller must be allowed on `type`. An interaction that spans types asks for itself. */
  action?: Action;
  type?: string;
  id?: string;
  /** Whether it may change records. */
  writes?: boolean;
  /** A write gives the change that it wants, for `accept`. */
  run(context: Context, request: FhirRequest): Promise<Change | Result>;
}
