import { dateRange } from '../../fhir/date.js';
import { quote } from '../wording.js';

const YEAR = '(?!0000)\\d{4}';
const MONTH = '(?:0[1-9]|1[0-2])';
const DAY = '(?:0[1-9]|[12]\\d|3[01])';
const TIME = '(?:[01]\\d|2[0-3]):[0-5]\\d:(?:[0-5]\\d|60)(?:\\.\\d+)?';
const ZONE = '(?:Z|[+-](?:(?:0\\d|1[0-3]):[0-5]\\d|14:00))';

/** Mistakes that people make often enough to deserve their own explanation. The first that fits is given. */
const CAUSES: [RegExp, string][] = [
  [/^\d{1,2}[-/. ]\d{1,2}[-/. ](\d{4}|\d{2})\b/, 'the year must come first, then the month, then the day'],
  [/^\d{4}[/.]\d/, 'year, month and day are separated by hyphens'],
  [/^\d{8}/, 'year, month and day need hyphens between them'],
  [/^\d{4}-(\d|\d\d-\d)\b/, 'month and day need two digits each'],
  [/^\d{4}-(00|1[3-9]|[2-9]\d)/, 'there is no such month; the month comes before the day'],
  [/^\d{4}-\d\d-(00|3[2-9]|[4-9]\d)/, 'there is no such day'],
  [/^[\d-]{10} \d/, 'a "T" stands between the date and the time, not a space'],
  [/T\d\d:\d\d(Z|[+-]|$)/, 'a time needs seconds'],
  [/T[\d:.]+$/, 'a time needs a time zone, such as Z or +01:00'],
  [/T.*[+-]\d{4}$/, 'a time zone needs a colon, as in +01:00'],
];

function dateFormat(type: string, pattern: string, form: string): (text: string) => string | undefined {
  const whole = new RegExp(`^${pattern}$`);
  return (text) => {
    if (whole.test(text))
      return dayExists(text) ? undefined : `${quote(text)} names a day that its month does not have`;
    const cause = causeOf(type, text);
    return `${quote(text)} is not a valid ${type}${cause === undefined ? '' : `: ${cause}`}; write ${form}`;
  };
}

function causeOf(type: string, text: string): string | undefined {
  if (type === 'date' && /^[\d-]{10}[T ]\d/.test(text)) return 'a date has no time';
  return CAUSES.find(([sign]) => sign.test(text))?.[1];
}

function dayExists(text: string): boolean {
  return Number(text.slice(8, 10)) <= 28 || dateRange(text) !== undefined;
}

const WHOLE_TIME = new RegExp(`^${TIME}$`);

/** What is wrong with the text of each temporal type, if anything. https://hl7.org/fhir/R4/datatypes.html#dateTime */
export const DATE_FORMATS = {
  date: dateFormat('date', `${YEAR}(?:-${MONTH}(?:-${DAY})?)?`, 'YYYY-MM-DD, YYYY-MM or YYYY'),
  dateTime: dateFormat(
    'dateTime',
    `${YEAR}(?:-${MONTH}(?:-${DAY}(?:T${TIME}${ZONE})?)?)?`,
    'YYYY-MM-DD or YYYY-MM-DDThh:mm:ss+zz:zz',
  ),
  instant: dateFormat('instant', `${YEAR}-${MONTH}-${DAY}T${TIME}${ZONE}`, 'YYYY-MM-DDThh:mm:ss+zz:zz'),
  time: (text: string) => (WHOLE_TIME.test(text) ? undefined : `${quote(text)} is not a valid time; write hh:mm:ss`),
};
