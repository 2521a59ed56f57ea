export type Step =
  | { kind: 'child'; name: string }
  | { kind: 'extension'; url: string }
  | { kind: 'ofType'; type: string }
  | { kind: 'resolve' };

const STEP =
  /\s*(?:(\$this)|resolve\(\)|extension\(\s*['"]([^'"]*)['"]\s*\)|extension\.where\(\s*url\s*=\s*'([^']*)'\s*\)|(?:ofType|as)\((?:FHIR\.)?(\w+)\)|`?(\w+)`?(?:\[x\])?)\s*(?:\.|$)/gy;

/**
 * Reads the small part of FHIRPath that a discriminator may use, or gives undefined for anything else:
 * https://hl7.org/fhir/R4/fhirpath.html#simple
 */
export function parseDiscriminatorPath(path: string): Step[] | undefined {
  const matches = [...path.matchAll(STEP)];
  if (matches.map(([text]) => text).join('') !== path) return undefined;
  return matches.flatMap(([, self, url, whereUrl, type, name]): Step[] => {
    if (self !== undefined) return [];
    if (type !== undefined) return [{ kind: 'ofType', type }];
    if (name !== undefined) return [{ kind: 'child', name }];
    const extension = url ?? whereUrl;
    return [extension === undefined ? { kind: 'resolve' } : { kind: 'extension', url: extension }];
  });
}
