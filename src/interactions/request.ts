import { isResource, type Json, type Resource } from '../fhir/json/value.js';
import type { Issue } from '../fhir/outcome.js';
import { refuse } from '../fhir/refusal.js';
import type { Pair } from '../search/parse.js';

/** A REST call or a Bundle entry. */
export interface FhirRequest {
  method: string;
  /** The decoded segments below the FHIR base. */
  path: string[];
  query: Pair[];
  body?: Json;
  /** The body as it was sent, for saying on which line an issue is. */
  bodyText?: string;
  /** Faults that only the body's source shows, such as elements out of order in XML. */
  bodyIssues?: Issue[];
  ifMatch?: string;
  ifNoneMatch?: string;
  ifModifiedSince?: number;
  ifNoneExist?: string;
  /** https://hl7.org/fhir/R4/http.html#ops */
  preferred?: 'minimal' | 'representation' | 'OperationOutcome';
  /** https://hl7.org/fhir/R4/search.html#errors */
  lenient?: boolean;
}

/** They choose how an answer is written, not what it holds. */
const PRESENTATION = new Set(['_format', '_pretty']);

export function isPresentation([name]: Pair): boolean {
  return PRESENTATION.has(name);
}

/** Splits a URL that is relative to the FHIR base. What cannot be decoded stays as it is, and so matches nothing. */
export function splitUrl(url: string): Pick<FhirRequest, 'path' | 'query'> {
  const [, path = '', query = ''] = /^([^?]*)\??(.*)$/s.exec(url) ?? [];
  return { path: path.split('/').filter(Boolean).map(decoded), query: pairsIn(query) };
}

export function pairsIn(query: string): Pair[] {
  return [...new URLSearchParams(query)];
}

export function joinUrl({ path, query }: Pick<FhirRequest, 'path' | 'query'>): string {
  const segments = path.map((segment) => encodeURIComponent(segment).replace(/^%24/, '$')).join('/');
  return query.length === 0
    ? segments
    : `${segments}?${query.map((pair) => pair.map(encodeURIComponent).join('=')).join('&')}`;
}

/** The value of a parameter that may be given once. */
export function single(query: readonly Pair[], name: string): string | undefined {
  const [first, second] = query.filter((pair) => pair[0] === name);
  if (second) throw refuse(400, 'invalid', `Give the parameter ${name} only once`, { rule: 'parameter' });
  return first?.[1];
}

/** The body, which must be a resource of the type that the URL names. */
export function resourceIn({ body }: FhirRequest, type: string): Resource {
  if (!isResource(body)) {
    const message = `The body must be a resource: a JSON object with "resourceType": "${type}", or its XML`;
    throw refuse(400, 'structure', message, { rule: 'resource-type' });
  }
  if (body.resourceType !== type) {
    const message = `This URL takes a ${type}, but the body's resourceType differs. Send it to its own type's URL`;
    throw refuse(400, 'invalid', message, { rule: 'resource-type' });
  }
  return body;
}

function decoded(segment: string): string {
  try {
    return decodeURIComponent(segment);
  } catch {
    return segment;
  }
}
