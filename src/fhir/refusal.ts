import { describeIssue, isError, type Issue } from './outcome.js';

/** The answer to input or a request that is not acceptable. Any other error is a fault of the server. */
export class Refusal extends Error {
  override readonly name = 'Refusal';

  constructor(
    /** The status that FHIR's REST API gives this refusal. */
    readonly status: number,
    readonly issues: readonly Issue[],
    readonly headers: Readonly<Record<string, string>> = {},
  ) {
    super(issues.filter(isError).map(describeIssue).join('\n'));
  }
}

/** A refusal with a single error. */
export function refuse(
  status: number,
  code: Issue['code'],
  message: string,
  where: Pick<Issue, 'path' | 'rule' | 'position'> = {},
): Refusal {
  return new Refusal(status, [{ severity: 'error', code, message, ...where }]);
}
