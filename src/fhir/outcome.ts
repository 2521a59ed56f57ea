import type { OperationOutcome, OperationOutcomeIssue } from 'fhir/r4.js';

export interface Issue {
  severity: OperationOutcomeIssue['severity'];
  code: OperationOutcomeIssue['code'];
  /** What is wrong and how to mend it. */
  message: string;
  /** Where, as FHIRPath: `RelatedPerson.identifier[0].system`. */
  path?: string;
  /** An invariant's key, or a stable name for a kind of check, such as `cardinality`. */
  rule?: string;
  /** Where in the source text, counted from 1. */
  position?: { line: number; column: number };
}

/** careledger's own names for its checks, and the keys of invariants. Not an HL7 code system. */
const RULE_SYSTEM = 'urn:careledger:rule';

const POSITION = 'http://hl7.org/fhir/StructureDefinition/operationoutcome-issue';

const RANK = { fatal: 0, error: 1, warning: 2, information: 3 };

const NO_ISSUES: Issue = { severity: 'information', code: 'informational', message: 'No issues found' };

export function isError({ severity }: Pick<Issue, 'severity'>): boolean {
  return severity === 'error' || severity === 'fatal';
}

export function describeIssue({ path, message }: Issue): string {
  return path === undefined ? message : `${path}: ${message}`;
}

/** https://hl7.org/fhir/R4/operationoutcome.html. The gravest issues come first, as many clients show only one. */
export function toOutcome(issues: readonly Issue[]): OperationOutcome {
  const gravestFirst = issues.toSorted((a, b) => RANK[a.severity] - RANK[b.severity]);
  return {
    resourceType: 'OperationOutcome',
    issue: (issues.length > 0 ? gravestFirst : [NO_ISSUES]).map(toOutcomeIssue),
  };
}

function toOutcomeIssue(issue: Issue): OperationOutcomeIssue {
  const { severity, code, message, path, rule, position } = issue;
  return {
    ...(position && {
      extension: [
        { url: `${POSITION}-line`, valueInteger: position.line },
        { url: `${POSITION}-col`, valueInteger: position.column },
      ],
    }),
    severity,
    code,
    details: { ...(rule !== undefined && { coding: [{ system: RULE_SYSTEM, code: rule }] }), text: message },
    diagnostics: describeIssue(issue),
    ...(path !== undefined && { expression: [path] }),
  };
}
