/** A regular expression in a definition, which has to match the whole of a text. Undefined when it is not one. */
export function wholeMatch(pattern: string): RegExp | undefined {
  try {
    // Unicode mode refuses escapes such as \- that other dialects allow, so it is only for patterns that need it.
    return new RegExp(`^(?:${pattern})$`, /\\p\{/i.test(pattern) ? 'u' : '');
  } catch {
    return undefined;
  }
}
