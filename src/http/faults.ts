import type { Response } from 'express';
import type { Logger } from 'pino';
import { Denied } from '../access/denied.js';
import type { Trace } from '../audit/trace.js';
import { toOutcome } from '../fhir/outcome.js';
import { Refusal } from '../fhir/refusal.js';
import { StoreUnavailable } from '../store/errors.js';

const FRAME = '    at ';

/** Outside /fhir there is no format to choose. */
export function sendRefusal(response: Response, { status, headers, issues }: Refusal): void {
  response.status(status).set(headers).json(toOutcome(issues));
}

/** Logs what an operator should know of an error. Its message can quote a record, so only its kind and place go in. */
export function logFault(log: Logger, error: unknown, trace?: Trace): void {
  if (error instanceof Denied && error.status === 503) {
    log.error({ ...trace, reason: error.reason }, 'the authorization server is unavailable');
  } else if (error instanceof StoreUnavailable) {
    log.error({ ...trace, error: describe(error) }, 'the store is unavailable');
  } else if (!(error instanceof Refusal)) {
    log.error({ ...trace, error: describe(error), at: framesOf(error) }, 'unexpected failure');
  }
}

function describe(error: unknown): object | undefined {
  if (!(error instanceof Error)) return undefined;
  return { name: error.name, code: 'code' in error ? error.code : undefined, cause: describe(error.cause) };
}

/** A stack begins with the message, whose own lines could pass for frames. */
function framesOf(error: unknown): string[] {
  const lines = error instanceof Error ? (error.stack ?? '').split('\n').slice(error.message.split('\n').length) : [];
  return lines.filter((line) => line.startsWith(FRAME)).map((line) => line.slice(FRAME.length));
}
