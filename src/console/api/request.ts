import { parseJson } from '../../fhir/json/parse.js';
import { asObject, asString, isObject, objectsIn, type JsonObject } from '../../fhir/json/value.js';
import type { Pair } from '../filters.js';
import { currentToken, signOut } from '../session.js';

/** Relative to the page, so that it holds behind a proxy, and the token goes to no other origin. */
const BASE = '../fhir/';

/** An answer that is not a success. */
export class ApiError extends Error {
  constructor(
    readonly status: number,
    readonly outcome: JsonObject,
  ) {
    const messages = objectsIn(outcome.issue).flatMap((issue) => messageOf(issue) ?? []);
    super(messages.join(' ') || `The server answered with status ${status}.`);
  }
}

interface Options {
  signal?: AbortSignal;
  /** With one, the request is a POST. */
  body?: Blob;
}

export async function request(
  path: string,
  query: readonly Pair[],
  { signal, body }: Options = {},
): Promise<JsonObject> {
  const url = BASE + path + (query.length > 0 ? `?${new URLSearchParams([...query])}` : '');
  const headers = { Accept: 'application/fhir+json', Authorization: `Bearer ${currentToken() ?? ''}` };
  const response = await fetch(url, { method: body ? 'POST' : 'GET', headers, body, signal }).catch(
    (cause: unknown) => {
      throw new Error('The server cannot be reached.', { cause });
    },
  );
  const content = await contentOf(response);
  if (response.status === 401) signOut('That token is not valid, or has expired. Paste a new one.');
  if (!response.ok || !content) throw new ApiError(response.status, content ?? {});
  return content;
}

export function messageOf(issue: JsonObject): string | undefined {
  return asString(asObject(issue.details)?.text) ?? asString(issue.diagnostics);
}

/** A proxy's error page is not JSON. The parser is the server's own, so decimals keep their digits. */
async function contentOf(response: Response): Promise<JsonObject | undefined> {
  if (!response.headers.get('Content-Type')?.includes('json')) return undefined;
  const content = parseJson(await response.text());
  return isObject(content) ? content : undefined;
}
