const UNITS = new Map([
  ['ms', 1],
  ['s', 1000],
  ['m', 60_000],
  ['h', 3_600_000],
  ['d', 86_400_000],
]);

/** Six digits of days still fit a Date. */
export const DURATION_PATTERN = '^([0-9]{1,6})(ms|s|m|h|d)$';

const DURATION = new RegExp(DURATION_PATTERN);

/** The length of a duration as settings write it: `250ms`, `30s`, `15m`, `24h`, `7d`. */
export function milliseconds(text: string): number {
  const [, amount, unit = ''] = DURATION.exec(text) ?? [];
  const length = UNITS.get(unit);
  if (length === undefined) throw new RangeError(`"${text}" is not a duration; write one like 30s, 15m, 24h or 7d`);
  return Number(amount) * length;
}
