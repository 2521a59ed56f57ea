import type { Issue } from '../fhir/outcome.js';
import { refuse, Refusal } from '../fhir/refusal.js';
import { StoreUnavailable } from '../store/errors.js';

const UNAVAILABLE: Issue = {
  severity: 'error',
  code: 'transient',
  message: 'The store cannot be reached. Try again shortly; before repeating a create, check whether it was stored',
  rule: 'store-unavailable',
};

/** What a client is told about an error. The details of a fault stay in the log. */
export function refusalFor(error: unknown): Refusal {
  if (error instanceof Refusal) return error;
  if (error instanceof StoreUnavailable) return new Refusal(503, [UNAVAILABLE], { 'Retry-After': '5' });
  return refuse(500, 'exception', "The server failed. Its log has the cause, under this request's trace id");
}
