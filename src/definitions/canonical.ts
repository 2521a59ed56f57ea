export const CORE_STRUCTURES = 'http://hl7.org/fhir/StructureDefinition/';

/** https://hl7.org/fhir/R4/references.html#canonical */
export function parseCanonical(canonical: string): { url: string; version?: string } {
  const bar = canonical.indexOf('|');
  return bar < 0 ? { url: canonical } : { url: canonical.slice(0, bar), version: canonical.slice(bar + 1) };
}

export function canonicalOf({ url = '', version }: { url?: string; version?: string }): string {
  return version === undefined ? url : `${url}|${version}`;
}

/** A type's code is relative to R4's own definitions, unless it is the URL of a logical model. */
export function urlOfType(code: string): string {
  return code.includes(':') ? code : CORE_STRUCTURES + code;
}

/** Orders by runs of digits, so 1.10 follows 1.9; a release follows its own pre-releases, as in SemVer. */
export function compareVersions(a = '', b = ''): number {
  if (a.startsWith(`${b}-`)) return -1;
  if (b.startsWith(`${a}-`)) return 1;
  return sortKey(a) < sortKey(b) ? -1 : Number(sortKey(a) > sortKey(b));
}

function sortKey(version: string): string {
  return version.replace(/\d+/g, (digits) => digits.padStart(20, '0'));
}

/** Whether `version` is the one asked for, or within it: `1.2` and `1.2.x` both cover `1.2.3`. */
export function coversVersion(wanted: string, version = ''): boolean {
  return version === wanted || version.startsWith(`${wanted.replace(/(\.[x*])+$/, '')}.`);
}
