import { hasServerTag, namesServerAsObserver } from '../audit/origin.js';
import type { Resource } from '../fhir/json/value.js';
import { linksIn } from '../fhir/links.js';
import type { Issue } from '../fhir/outcome.js';
import { parseReference } from '../fhir/reference.js';
import type { Context } from './context.js';
import type { Change } from './result.js';
import { subscriptionIssues } from './subscription/check.js';
import type { Targets } from './targets.js';

export interface Findings {
  /** What is wrong with the resource itself. */
  content: Issue[];
  /** Its references to what is not there. */
  references: Issue[];
}

/** Everything that a resource must meet to be stored. `$validate` asks the same. */
export async function check(
  context: Context,
  { resource, issues = [], path }: Pick<Change, 'resource' | 'issues' | 'path'>,
  targets: Targets,
  profiles?: string[],
): Promise<Findings> {
  const { validator, validation } = context;
  const [invalid, references] = await Promise.all([
    validator.checkOnline(resource, {
      profiles,
      unknownProfile: validation.unknownProfile === 'refuse' ? 'error' : 'warning',
      conformTargets: validation.references === 'conform',
      load: (wanted) => targets.load(wanted),
    }),
    validation.references === 'off' ? [] : danglingReferences(context, resource, targets),
  ]);
  const content = [...issues, ...invalid, ...serverRules(context, resource)];
  return { content: placed(content, path), references: placed(references, path) };
}

async function danglingReferences(context: Context, resource: Resource, targets: Targets): Promise<Issue[]> {
  const local = linksIn(resource, context.definitions.model).filter(
    ({ kind, text }) => kind === 'reference' && claimsToBeHere(text, context.baseUrl),
  );
  const found = await Promise.all(local.map(({ text }) => targets.exists(text)));
  return local
    .filter((_link, at) => !found[at])
    .map(({ text, path }) => ({
      severity: 'error',
      code: 'not-found',
      rule: 'reference-exists',
      path: resource.resourceType + path,
      message: explainDangling(text),
    }));
}

/** Anything but a contained resource and another server's URL. A placeholder has no meaning once it is stored. */
function claimsToBeHere(reference: string, baseUrl: string): boolean {
  if (reference.startsWith(`${baseUrl}/`) || reference.startsWith('urn:uuid:')) return true;
  return !/^(#|[a-z][a-z0-9+.-]*:)/i.test(reference);
}

function explainDangling(reference: string): string {
  if (parseReference(reference)) return `${reference} is not known. Store it first, or send both in one transaction`;
  if (reference.startsWith('urn:')) return 'a placeholder must be the fullUrl of an entry in the same transaction';
  if (reference.includes('?')) return 'a conditional reference works only inside a transaction';
  return 'must be Type/id, Type/id/_history/version, #contained or the URL of a resource on another server';
}

/** For the two types that the server itself acts on. */
function serverRules(context: Context, resource: Resource): Issue[] {
  if (resource.resourceType === 'Subscription') return subscriptionIssues(context, resource);
  return resource.resourceType === 'AuditEvent' ? forgery(resource, context.baseUrl) : [];
}

function forgery(resource: Resource, baseUrl: string): Issue[] {
  const claims = [
    ...(hasServerTag(resource) ? [['AuditEvent.meta.tag', 'Leave out this tag']] : []),
    ...(namesServerAsObserver(resource, baseUrl) ? [['AuditEvent.source.observer', 'Name your own system']] : []),
  ];
  return claims.map(([path, fix = '']) => ({
    severity: 'error',
    code: 'business-rule',
    rule: 'audit-origin',
    path,
    message: `marks the events that the server itself records. ${fix}`,
  }));
}

/** Moves paths from the resource's own root to where it stands in the request. */
function placed(issues: Issue[], root: string | undefined): Issue[] {
  if (root === undefined) return issues;
  return issues.map((issue) => ({ ...issue, path: root + (issue.path?.replace(/^[A-Za-z]+/, '') ?? '') }));
}
