import { isError, type Issue } from '../fhir/outcome.js';
import { pathOf, type Where } from './path.js';

/** Of errors, and separately of other issues. Nobody reads more, and a small input could otherwise cause a huge reply. */
export const MAX_ISSUES = 1000;

type Finding = Required<Pick<Issue, 'severity' | 'code' | 'rule' | 'message'>>;

class TooManyErrors extends Error {}

/** The source in brackets, which differs when two profiles find the same fault. */
const SOURCE = / \([^()]*\)(?=;|$)/g;

/** The issues of one run, each once. */
export class Report {
  readonly issues: Issue[] = [];
  private readonly seen = new Set<string>();
  private errors = 0;
  private others = 0;

  get hasErrors(): boolean {
    return this.errors > 0;
  }

  /** Runs `checks` to their end, or until there are too many errors for the rest to matter. */
  collect(root: Where, checks: () => void): Issue[] {
    try {
      checks();
    } catch (error) {
      if (!(error instanceof TooManyErrors)) throw error;
      this.noteLimit(
        root,
        'error',
        `has more than ${MAX_ISSUES} errors, so checking stopped; mend these and try again`,
      );
    }
    if (this.others > MAX_ISSUES) this.noteLimit(root, 'warning', `only the first ${MAX_ISSUES} warnings are listed`);
    return this.issues;
  }

  add(where: Where, finding: Finding): void {
    const error = isError(finding);
    if (!error && this.others > MAX_ISSUES) return;
    const path = pathOf(where);
    const { severity, code, rule, message } = finding;
    const key = `${path} ${severity} ${rule} ${message.replace(SOURCE, '')}`;
    if (this.seen.has(key)) return;
    this.seen.add(key);

    if (error && ++this.errors > MAX_ISSUES) throw new TooManyErrors();
    if (!error && ++this.others > MAX_ISSUES) return;
    this.issues.push({ severity, code, rule, message, path });
  }

  private noteLimit(root: Where, severity: Issue['severity'], message: string): void {
    this.issues.push({ severity, code: 'too-costly', rule: 'too-costly', message, path: pathOf(root) });
  }
}
