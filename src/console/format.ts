/** The console speaks English. This one has a 24-hour clock and leaves no doubt about day and month. */
const LOCALE = 'en-GB';

const FORMATS = {
  hour: { hour: '2-digit', minute: '2-digit' },
  day: { day: 'numeric', month: 'short' },
  month: { month: 'short', year: 'numeric' },
  year: { year: 'numeric' },
  date: { dateStyle: 'medium' },
  time: { timeStyle: 'medium' },
  moment: { dateStyle: 'medium', timeStyle: 'medium' },
} as const;

const formatters = new Map<string, Intl.DateTimeFormat>();

export const TIME_ZONE = new Intl.DateTimeFormat().resolvedOptions().timeZone;

/** In the browser's time zone. What JavaScript cannot read, such as a leap second, stays as it was written. */
export function formatTime(time: Date | string, format: keyof typeof FORMATS): string {
  const date = new Date(time);
  if (Number.isNaN(date.getTime())) return String(time);
  const formatter = formatters.get(format) ?? new Intl.DateTimeFormat(LOCALE, FORMATS[format]);
  formatters.set(format, formatter);
  return formatter.format(date);
}

export function formatNumber(number: number): string {
  return number.toLocaleString(LOCALE);
}

export function counted(number: number, noun: string): string {
  return `${formatNumber(number)} ${noun}${number === 1 ? '' : 's'}`;
}
