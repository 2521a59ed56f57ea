import { holderOf, type Node } from '../../fhir/fhirpath/node.js';
import { asObject, asString } from '../../fhir/json/value.js';
import { isAbsolute, parseReference } from '../../fhir/reference.js';
import type { Scope } from '../scope.js';
import { either, quote } from '../wording.js';

const PAGING = new Set(['first', 'previous', 'prev', 'next', 'last']);

/** Their entries may be requests for resources that have no identity yet, or answers that have no resource. */
const EXCHANGES = new Set(['transaction', 'batch', 'transaction-response', 'batch-response']);

/** The identities of a Bundle's entries, and its links. https://hl7.org/fhir/R4/bundle.html#bundle-unique */
export function checkBundle(bundle: Node, scope: Scope): void {
  const type = scope.text(bundle, 'type') ?? '';
  checkLinks(bundle, type, scope);
  const searched = type === 'searchset' ? searchedTypes(bundle, scope) : [];
  for (const entry of scope.all(bundle, 'entry')) {
    if (scope.run.options.envelopeOnly !== true) checkFullUrl(entry, type, scope);
    if (type === 'searchset') checkSearchEntry(entry, searched, scope);
  }
}

function checkFullUrl(entry: Node, bundleType: string, scope: Scope): void {
  const { fullUrl, resource, search } = holderOf(entry) ?? {};
  const { resourceType, id } = asObject(resource) ?? {};
  const report = (message: string) => scope.error([entry, 'fullUrl'], 'bundle-full-url', message);
  if (typeof fullUrl !== 'string') {
    const exempt = EXCHANGES.has(bundleType) || asObject(search)?.mode === 'outcome';
    if (!exempt) report(`is required in a ${bundleType} Bundle; use the resource's URL, or urn:uuid: and a new UUID`);
    return;
  }
  if (!isAbsolute(fullUrl)) {
    report(`${quote(fullUrl)} must be an absolute URL, or urn:uuid: and a UUID`);
    return;
  }

  const target = parseReference(fullUrl);
  if (!target || !scope.model.resourceTypes.has(target.type) || typeof resourceType !== 'string') return;
  if (typeof id !== 'string') report(`is a RESTful URL, so the resource needs the id ${quote(target.id)}`);
  else if (target.type !== resourceType || target.id !== id)
    report(`is a RESTful URL, so it must end in ${resourceType}/${id}`);
}

function checkLinks(bundle: Node, type: string, scope: Scope): void {
  const seen = new Set<string>();
  for (const link of scope.all(bundle, 'link')) {
    const relation = scope.text(link, 'relation') ?? '';
    if (PAGING.has(relation) && type !== 'searchset' && type !== 'history') {
      scope.error(link, 'bundle-link', `${quote(relation)} is for paging, which a ${type} Bundle does not have`);
    } else if (seen.has(relation) && (PAGING.has(relation) || relation === 'self')) {
      scope.error(link, 'bundle-link', `repeats the relation ${quote(relation)}; keep one`);
    }
    seen.add(relation);
  }
}

/** The types that the self link asks for; none when it does not say. */
function searchedTypes(bundle: Node, scope: Scope): string[] {
  const self = scope.all(bundle, 'link').find((link) => scope.text(link, 'relation') === 'self');
  const [path = '', query] = (self && scope.text(self, 'url'))?.split('?') ?? [];
  const last =
    path
      .replace(/\/_search$/, '')
      .split('/')
      .at(-1) ?? '';
  const parameters = new URLSearchParams(query);
  if (parameters.has('_query') || parameters.has('_contained')) return [];
  const types = scope.model.resourceTypes.has(last) ? [last] : (parameters.get('_type')?.split(',') ?? []);
  return types.filter((type) => scope.model.resourceTypes.has(type));
}

/** https://hl7.org/fhir/R4/search.html#return */
function checkSearchEntry(entry: Node, searched: string[], scope: Scope): void {
  const resource = scope.first(entry, 'resource');
  if (!resource) {
    scope.error([entry, 'resource'], 'bundle-search', 'is required in a searchset');
    return;
  }
  const report = (message: string) => scope.error(resource, 'bundle-search', message);
  const mode = scope.text(entry, 'search', 'mode');
  const isOutcome = resource.type === 'OperationOutcome';

  if (mode === 'outcome') {
    if (!isOutcome) report(`has the search mode "outcome", so it must be an OperationOutcome; found ${resource.type}`);
    return;
  }
  if (asString(holderOf(resource)?.id) === undefined && (mode !== undefined || !isOutcome)) {
    report('is the result of a search, so it needs an id');
  }
  if (mode === 'match' && searched.length > 0 && !searched.includes(resource.type)) {
    report(`is a match in a search for ${either(searched)}; found ${resource.type}`);
  }
}
