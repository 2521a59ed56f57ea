// https://hl7.org/fhir/R4/search.html#escaping

/** Splits at each separator that is not escaped. The parts keep their escapes, so that they can be split further. */
export function split(text: string, separator: ',' | '|' | '$'): string[] {
  const parts: string[] = [];
  let start = 0;
  for (let at = 0; at < text.length; at++) {
    if (text[at] === '\\') at++;
    else if (text[at] === separator) {
      parts.push(text.slice(start, at));
      start = at + 1;
    }
  }
  return [...parts, text.slice(start)];
}

/** A backslash before any other character is kept, as in `DOMAIN\user`. */
export function unescape(text: string): string {
  return text.replace(/\\([\\,|$])/g, '$1');
}

/** The parts of a value such as `system|code`. */
export function barSeparated(text: string): string[] {
  return split(text, '|').map(unescape);
}
