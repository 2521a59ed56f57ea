import { describeIssue, isError, type Issue } from '../../fhir/outcome.js';
import type { Import } from '../../migration/import.js';
import type { Reject } from '../../migration/verdicts.js';
import { counted, printable } from '../wording.js';

/** Enough to recognise the fault. The file of reasons has them all. */
const EXAMPLES = 3;

/** What was refused and why, by rule. */
export class Report {
  private readonly rules = new Map<string, { records: number; examples: string[] }>();

  get isEmpty(): boolean {
    return this.rules.size === 0;
  }

  add(reject: Reject): void {
    const firstByRule = new Map(
      reject.issues
        .filter(isError)
        .reverse()
        .map((issue) => [ruleOf(issue), issue]),
    );
    for (const [rule, issue] of firstByRule) {
      const group = this.rules.get(rule) ?? { records: 0, examples: [] };
      this.rules.set(rule, group);
      if (++group.records <= EXAMPLES) group.examples.push(reasonFor(reject, issue));
    }
  }

  text(run: Import, isDryRun: boolean): string {
    const commonestFirst = [...this.rules].sort(([, a], [, b]) => b.records - a.records);
    const groups = commonestFirst.flatMap(([rule, { records, examples }]) => [
      `${printable(rule)}: ${counted(records, 'record')}`,
      ...examples.map((example) => `  ${example}`),
      ...(records > EXAMPLES ? [`  and ${records - EXAMPLES} more`] : []),
    ]);
    const [present, deleted] = [run.count('present'), run.count('deleted')];
    const totals = [
      `${counted(run.count('accepted'), 'version')} ${isDryRun ? 'would be imported' : 'imported'}`,
      present > 0 && `${present} already stored`,
      deleted > 0 && `${deleted} left out as deleted at the source`,
      !this.isEmpty && `${run.count('refused') + run.count('held')} refused`,
    ];
    return [...groups, totals.filter(Boolean).join(', ')].join('\n');
  }
}

export function reasonFor({ type, id, number, place }: Reject, issue: Issue): string {
  const name = type === '' ? '' : ` (${type}/${id}${number === null ? '' : `/_history/${number}`})`;
  return printable(`${place}${name}: ${describeIssue(issue)}`);
}

export function ruleOf({ rule, code }: Issue): string {
  return rule ?? code;
}
