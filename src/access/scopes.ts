/** https://hl7.org/fhir/smart-app-launch/STU2.2/scopes-and-launch-context.html#scopes-for-requesting-fhir-resources */
export interface Scope {
  context: string;
  /** A resource type, or `*`. */
  type: string;
  /** Letters of `cruds`. */
  permissions: string;
  /** Search parameters that limit it further. */
  query?: string;
}

const SMART = /^(patient|user|system)\//;
const WELL_FORMED = /^(patient|user|system)\/(\*|[A-Z][A-Za-z]+)\.(read|write|\*|(?=[cruds])c?r?u?d?s?)(?:\?(.+))?$/;

const V1_PERMISSIONS = new Map([
  ['read', 'rs'],
  ['write', 'cud'],
  ['*', 'cruds'],
]);

/** Also true of a malformed one, which then narrows a role and grants nothing. */
export function isSmartScope(text: string): boolean {
  return SMART.test(text);
}

export function parseScope(text: string): Scope | undefined {
  const [, context, type, permissions, query] = WELL_FORMED.exec(text) ?? [];
  if (context === undefined || type === undefined || permissions === undefined) return undefined;
  return { context, type, permissions: V1_PERMISSIONS.get(permissions) ?? permissions, query };
}

/** Whether the first scope allows all that the second does. */
export function covers(wider: string, narrower: string): boolean {
  const [wide, narrow] = [parseScope(wider), parseScope(narrower)];
  if (!wide || !narrow) return wider === narrower;
  return (
    wide.context === narrow.context &&
    [narrow.type, '*'].includes(wide.type) &&
    [narrow.query, undefined].includes(wide.query) &&
    narrow.permissions.split('').every((letter) => wide.permissions.includes(letter))
  );
}
