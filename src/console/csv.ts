import { referenceOf, type Access } from './access.js';

type NameOf = (reference: string) => string | undefined;

const COLUMNS: Record<string, (access: Access, nameOf: NameOf) => string | undefined> = {
  recorded: ({ recorded }) => recorded,
  event: ({ id }) => id,
  who: ({ who }) => who,
  name: ({ who, name }, nameOf) => nameOf(who) ?? name,
  role: ({ role }) => role,
  client: ({ client }) => client,
  address: ({ address }) => address,
  action: ({ action }) => action,
  interaction: ({ interaction }) => interaction,
  outcome: ({ outcome }) => outcome,
  reason: ({ reason }) => reason,
  broken_glass: ({ emergency }) => emergency,
  patients: ({ patients }) => patients.join(' '),
  records: ({ items }) => items.map(referenceOf).join(' '),
  query: ({ query }) => query,
  trace: ({ traceId }) => traceId,
  recorded_by: ({ isPosted }) => (isPosted ? 'client' : 'server'),
};

/**
 * Where a spreadsheet would start a formula: https://owasp.org/www-community/attacks/CSV_Injection. That is also
 * after a semicolon, a tab or a line break, since Excel splits there in a Dutch locale whatever the quotes say.
 */
const FORMULA = /(?<=^|[;\t\r\n])(?=[ "]*[=+\-@＝＋－＠])|^(?=[\t\r\n])/g;

/** The byte-order mark makes Excel read UTF-8. */
export const CSV_HEAD = `\uFEFF${Object.keys(COLUMNS).join(',')}\r\n`;

/** https://www.rfc-editor.org/rfc/rfc4180 */
export function csvRow(access: Access, nameOf: NameOf): string {
  const cells = Object.values(COLUMNS).map((column) => cell(column(access, nameOf) ?? ''));
  return `${cells.join(',')}\r\n`;
}

function cell(text: string): string {
  return `"${text.replace(FORMULA, "'").replaceAll('"', '""')}"`;
}
