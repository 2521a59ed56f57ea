/** Milliseconds since 1970. `end` is the first moment after the range. */
export interface DateRange {
  start: number;
  end: number;
}

const DATE_TIME =
  /^\d{4}(?:-\d\d(?:-\d\d(?:T(?:[01]\d|2[0-3]):[0-5]\d(?::(?:[0-5]\d|60)(?:\.\d+)?)?(?:Z|[+-](?:(?:0\d|1[0-3]):[0-5]\d|14:00))?)?)?)?$/;

const SECOND = 1000;
const MINUTE = 60 * SECOND;
const DAY = 24 * 60 * MINUTE;

const ZERO = 0x30;

/**
 * The span that a date, dateTime or instant covers at its precision: https://hl7.org/fhir/R4/search.html#date.
 * Without a zone it is read as UTC. Undefined for other text and for days that do not exist.
 */
export function dateRange(text: string): DateRange | undefined {
  // The parts are read where they stand in YYYY-MM-DDThh:mm:ss.fff, since capturing them takes most of the time.
  if (!DATE_TIME.test(text)) return undefined;
  const { length } = text;
  const year = numberAt(text, 0, 4);
  const month = length > 4 ? numberAt(text, 5) : 1;
  const day = length > 7 ? numberAt(text, 8) : 1;
  const midnight = startOfDay(year, month, day);
  if (year < 1 || month < 1 || month > 12 || day < 1) return undefined;
  if (day > 28 && midnight >= startOfDay(year, month + 1, 1)) return undefined;

  if (length === 4) return { start: midnight, end: startOfDay(year + 1, 1, 1) };
  if (length === 7) return { start: midnight, end: startOfDay(year, month + 1, 1) };
  return length === 10 ? { start: midnight, end: midnight + DAY } : timeRange(text, midnight);
}

function timeRange(text: string, midnight: number): DateRange {
  const minute = midnight + (minutesAt(text, 11) - minutesAhead(text)) * MINUTE;
  if (text[16] !== ':') return { start: minute, end: minute + MINUTE };

  // Unix time has no leap second, and one must stay within its own day.
  const second = minute + Math.min(numberAt(text, 17), 59) * SECOND;
  if (text[19] !== '.') return { start: second, end: second + SECOND };

  const [digits = ''] = /\d{1,3}/.exec(text.slice(20)) ?? [];
  const unit = 10 ** (3 - digits.length);
  const start = second + Number(digits) * unit;
  return { start, end: start + unit };
}

function startOfDay(year: number, month: number, day: number): number {
  // Date.UTC would read the years up to 99 as 1900 to 1999.
  return year < 100 ? new Date(0).setUTCFullYear(year, month - 1, day) : Date.UTC(year, month - 1, day);
}

function minutesAhead(text: string): number {
  const sign = text[text.length - 6];
  if (sign !== '+' && sign !== '-') return 0;
  const minutes = minutesAt(text, text.length - 5);
  return sign === '-' ? -minutes : minutes;
}

/** Of the hh:mm at an offset. */
function minutesAt(text: string, offset: number): number {
  return numberAt(text, offset) * 60 + numberAt(text, offset + 3);
}

function numberAt(text: string, offset: number, digits = 2): number {
  let number = 0;
  for (let at = offset; at < offset + digits; at++) number = number * 10 + text.charCodeAt(at) - ZERO;
  return number;
}
