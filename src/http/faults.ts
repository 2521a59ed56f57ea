import type { Response } from 'express';
import type { Logger } from 'pino';
import type { Trace } from '../audit/trace.js';
import { toOutcome } from '../fhir/outcome.js';
import { Refusal } from '../fhir/refusal.js';
import { StoreUnavailable } from '../store/errors.js';

/** Outside /fhir there is no format to choose. */
export function sendRefusal(response: Response, { status, headers, issues }: Refusal): void {
  response.status(status).set(headers).json(toOutcome(issues));
}

/** Logs what an operator should know of an error. Its message can quote a record, so only its kind and place go in. */
export function logFault(log: Logger, error: unknown, trace?: Trace): void {
  if (error instanceof Refusal) return;
  const what = error instanceof StoreUnavailable ? 'the store is unavailable' : 'unexpected failure';
  log.error({ ...trace, error: describe(error) }, what);
}

function describe(error: unknown): object | undefined {
  if (!(error instanceof Error)) return undefined;
  const frames = error.stack?.split('\n').filter((line) => /^ {4}at /.test(line));
  const code = 'code' in error ? error.code : undefined;
  return {
    name: error.name,
    code,
    at: frames?.map((line) => line.slice('    at '.length)),
    cause: describe(error.cause),
  };
}
