/** Milliseconds since 1970. `end` is the first moment after the range. */
export interface DateRange {
  start: number;
  end: number;
}

const DATE_TIME =
  /^(\d{4})(?:-(\d\d)(?:-(\d\d)(?:T([01]\d|2[0-3]):([0-5]\d)(?::([0-5]\d|60)(?:\.(\d+))?)?(Z|[+-](?:(?:0\d|1[0-3]):[0-5]\d|14:00))?)?)?)?$/;

const SECOND = 1000;
const MINUTE = 60 * SECOND;
const DAY = 24 * 60 * MINUTE;

/**
 * The span that a date, dateTime or instant covers at its precision: https://hl7.org/fhir/R4/search.html#date.
 * Without a zone it is read as UTC. Undefined for other text and for days that do not exist.
 */
export function dateRange(text: string): DateRange | undefined {
  const [, yyyy, mm, dd, hours, minutes, seconds, fraction, zone] = DATE_TIME.exec(text) ?? [];
  if (yyyy === undefined) return undefined;

  const [year, month, day] = [Number(yyyy), Number(mm ?? 1), Number(dd ?? 1)];
  const midnight = startOfDay(year, month, day);
  const nextMonth = startOfDay(year, month + 1, 1);
  if (year < 1 || month < 1 || month > 12 || day < 1 || midnight >= nextMonth) return undefined;

  if (mm === undefined) return { start: midnight, end: startOfDay(year + 1, 1, 1) };
  if (dd === undefined) return { start: midnight, end: nextMonth };
  if (hours === undefined) return { start: midnight, end: midnight + DAY };

  const minute = midnight + (Number(hours) * 60 + Number(minutes) - minutesAhead(zone)) * MINUTE;
  if (seconds === undefined) return { start: minute, end: minute + MINUTE };

  const digits = (fraction ?? '').slice(0, 3);
  const start = minute + Number(seconds) * SECOND + Number(digits.padEnd(3, '0'));
  return { start, end: start + 10 ** (3 - digits.length) };
}

function startOfDay(year: number, month: number, day: number): number {
  // Date.UTC would read the years up to 99 as 1900 to 1999.
  return year < 100 ? new Date(0).setUTCFullYear(year, month - 1, day) : Date.UTC(year, month - 1, day);
}

function minutesAhead(zone = 'Z'): number {
  if (zone === 'Z') return 0;
  const minutes = Number(zone.slice(1, 3)) * 60 + Number(zone.slice(4));
  return zone.startsWith('-') ? -minutes : minutes;
}
