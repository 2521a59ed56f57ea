import { isError, toOutcome, type Issue } from '../../fhir/outcome.js';
import { counted, printable } from '../wording.js';

export interface Result {
  file: string;
  /** For a record of NDJSON. */
  line?: number;
  issues: readonly Issue[];
}

export interface Totals {
  valid: number;
  invalid: number;
  errors: number;
  warnings: number;
  /** Paths that could not be read. */
  unread: number;
}

/** Each gives whole lines, or nothing. */
export interface Format {
  result(result: Result): string;
  summary(totals: Totals): string;
}

export const JSON_FORMAT: Format = {
  result: ({ file, line, issues }) => `${JSON.stringify({ file, line, outcome: toOutcome(issues) })}\n`,
  summary: () => '',
};

const STYLES = { bold: 1, dim: 2, red: 31, green: 32, yellow: 33, cyan: 36 };
const COLOURS = { fatal: 'red', error: 'red', warning: 'yellow', information: 'cyan' } as const;

/** `file:line:column: severity: …`, the form that editors and CI systems link to the source. */
export function textFormat({ colour, quiet }: { colour: boolean; quiet: boolean }): Format {
  const paint = (style: keyof typeof STYLES, text: string) => (colour ? `\x1b[${STYLES[style]}m${text}\x1b[0m` : text);

  function describe(file: string, { severity, position, path, message, rule }: Issue): string {
    const place = printable(position ? `${file}:${position.line}:${position.column}` : file);
    const subject = path === undefined ? '' : `${paint('bold', printable(path))}: `;
    const tag = rule === undefined ? '' : paint('dim', ` [${printable(rule)}]`);
    return `${place}: ${paint(COLOURS[severity], severity)}: ${subject}${printable(message)}${tag}\n`;
  }

  return {
    result: ({ file, issues }) =>
      issues
        .filter((issue) => !quiet || isError(issue))
        .sort(byPosition)
        .map((issue) => describe(file, issue))
        .join(''),

    summary({ valid, invalid, errors, warnings, unread }) {
      const verdicts = [`${valid} valid`, invalid > 0 && `${invalid} invalid`, unread > 0 && `${unread} not read`];
      const headline = paint(invalid + unread > 0 ? 'red' : 'green', verdicts.filter(Boolean).join(', '));
      return `${headline} (${counted(errors, 'error')}, ${counted(warnings, 'warning')})\n`;
    },
  };
}

/** https://no-color.org and https://force-color.org */
export function wantsColour(
  { isTTY }: { isTTY?: boolean },
  { NO_COLOR, FORCE_COLOR, TERM }: NodeJS.ProcessEnv,
): boolean {
  if (NO_COLOR) return false;
  return FORCE_COLOR ? FORCE_COLOR !== '0' : isTTY === true && TERM !== 'dumb';
}

function byPosition({ position: a }: Issue, { position: b }: Issue): number {
  return (a?.line ?? 0) - (b?.line ?? 0) || (a?.column ?? 0) - (b?.column ?? 0);
}
