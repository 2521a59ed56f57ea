export interface ResourceKey {
  type: string;
  id: string;
}

export interface VersionKey extends ResourceKey {
  number: number;
}

/** What a literal reference names. `base` is absent when it is relative. */
export interface Target extends ResourceKey {
  base?: string;
  version?: string;
}

const ID = '[A-Za-z0-9.-]{1,64}';
const WHOLE_ID = new RegExp(`^${ID}$`);
const SCHEME = /^[A-Za-z][A-Za-z0-9+.-]*:/;
const LITERAL = new RegExp(`^(?:(https?://.+?)/)?([A-Z][A-Za-z]+)/(${ID})(?:/_history/(${ID}))?$`);

/** https://hl7.org/fhir/R4/datatypes.html#id */
export function isId(text: string): boolean {
  return WHOLE_ID.test(text);
}

export function isAbsolute(uri: string): boolean {
  return SCHEME.test(uri);
}

/** https://hl7.org/fhir/R4/references.html#literal */
export function parseReference(reference: string): Target | undefined {
  const [, base, type, id, version] = LITERAL.exec(reference) ?? [];
  return type === undefined || id === undefined ? undefined : { type, id, base, version };
}

/** The target of a reference to this server: a relative one, or one under its base URL. */
export function localTarget(reference: string, baseUrl: string): Target | undefined {
  const target = parseReference(reference);
  return target && (target.base ?? baseUrl) === baseUrl ? target : undefined;
}

export function referenceTo({ type, id }: ResourceKey): string {
  return `${type}/${id}`;
}

export function versionReference({ type, id, number }: VersionKey): string {
  return `${type}/${id}/_history/${number}`;
}
