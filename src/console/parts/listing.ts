import type { Finding } from '../api/validation.js';
import { h, type Child } from '../dom.js';
import { counted } from '../format.js';

/** A longer text is shown only around its issues. */
const MAX_LINES = 300;
const CONTEXT_LINES = 3;

/** A line can be a whole document, or an attachment. */
const MAX_LINE_LENGTH = 400;

const SEVERITIES = { error: 'Error', warning: 'Warning', information: 'Note' };

/** The text with numbered lines, and each issue beside its line. Those about no line come first. */
export function listing(text: string, findings: Finding[]): HTMLElement {
  const lines = text.split(/\r\n?|\n/);
  const byLine = new Map<number | undefined, Finding[]>();
  for (const finding of findings) {
    const line = finding.line === undefined ? undefined : Math.min(finding.line, lines.length);
    byLine.set(line, [...(byLine.get(line) ?? []), finding]);
  }
  const isShown = (number: number) =>
    lines.length <= MAX_LINES ||
    Array.from({ length: 2 * CONTEXT_LINES + 1 }).some((_, at) => byLine.has(number + at - CONTEXT_LINES));

  const rows: Child[] = [byLine.has(undefined) && lineRow('', '', byLine.get(undefined))];
  let skipped = 0;
  const gap = () => skipped > 0 && h('div', { class: 'gap' }, `${counted(skipped, 'line')} without issues`);
  for (const [index, line] of lines.entries()) {
    if (isShown(index + 1)) rows.push(gap(), lineRow(String(index + 1), line, byLine.get(index + 1)));
    skipped = isShown(index + 1) ? 0 : skipped + 1;
  }
  return h('div', { class: 'listing' }, rows, gap());
}

function lineRow(number: string, line: string, findings: Finding[] = []): HTMLElement {
  const worst = Object.keys(SEVERITIES).find((severity) => findings.some((each) => each.severity === severity));
  return h(
    'div',
    { class: `line ${worst ?? ''}` },
    h('span', { class: 'number' }, number),
    h('code', {}, line.length > MAX_LINE_LENGTH ? `${line.slice(0, MAX_LINE_LENGTH)}…` : line),
    findings.length > 0 && h('ul', {}, findings.map(remark)),
  );
}

function remark({ severity, message, path, column }: Finding): HTMLElement {
  const where = [path, column && `column ${column}`].filter(Boolean).join(', ');
  const label = h('small', {}, h('strong', {}, SEVERITIES[severity]), ' ', where);
  return h('li', { class: severity }, label, message);
}
