const REFERENCES = new Map([
  ['&', '&amp;'],
  ['<', '&lt;'],
  ['>', '&gt;'],
  ['"', '&quot;'],
  // A parser turns these into spaces when they stand in an attribute as they are.
  ['\t', '&#9;'],
  ['\n', '&#10;'],
  ['\r', '&#13;'],
]);

/** Markup, and whatever is not a printable character of https://www.w3.org/TR/xml/#charsets */
const SPECIAL = /[&<>"]|[^ -\uD7FF\uE000-\uFFFD\u{10000}-\u{10FFFF}]/gu;

/** For text or an attribute. XML cannot hold the other control characters in any form, so they become U+FFFD. */
export function escapeXml(text: string): string {
  return text.replace(SPECIAL, (character) => REFERENCES.get(character) ?? '\uFFFD');
}
