import { setTimeout as sleep } from 'node:timers/promises';
import { Client, type FhirResource } from 'fhir-kit-client';
import { decodeText } from '../fhir/decode.js';
import { parseJson } from '../fhir/json/parse.js';
import { isObject, isResource, type Resource } from '../fhir/json/value.js';

/** With waits that double from half a second, a source that gives no advice has about a minute to come back. */
const MAX_FAILURES = 8;
const FIRST_WAIT_MS = 500;

/** A source that limits its rate is working, so it is given far longer. */
const MAX_THROTTLED = 100;
const MAX_WAIT_MS = 10 * 60 * 1000;

/** A deep page of a large history can take HAPI minutes. */
const TIMEOUT_MS = 5 * 60 * 1000;

const PASSING = [429, 502, 503, 504];

export interface RemoteOptions {
  /** Asked before each request, so that a token can be renewed during a long run. */
  token(): Promise<string | undefined>;
  warn(message: string): void;
}

/** The source answered, but not with success. */
export class Declined extends Error {
  constructor(
    readonly status: number,
    readonly headers: Headers,
    url: string,
  ) {
    super(`${url.replace(/\?.*/s, '')} answered ${status}${adviceFor(status, headers)}`);
  }
}

/** Another FHIR server. No request, and so no token, goes to any origin but its own. */
export class Remote {
  readonly base: string;
  private readonly client: Client;
  /** Until then, silence more likely means a wrong address than an outage, and is not waited out. */
  private hasAnswered = false;

  constructor(
    url: string,
    private readonly options: RemoteOptions,
  ) {
    const { origin, pathname, username, password, search } = new URL(url);
    if (username || password || search) throw new Error('give the FHIR base alone, without credentials or a query');
    this.base = origin + pathname.replace(/\/+$/, '');
    this.client = new Client({ baseUrl: this.base });
  }

  capabilities(): Promise<FhirResource> {
    return this.patiently(async (request) => {
      try {
        return await this.client.capabilityStatement(request);
      } catch (error) {
        throw declinedIn(error, `${this.base}/metadata`) ?? error;
      }
    });
  }

  /** The client reads with `JSON.parse`, which would turn 1.50 into 1.5, so records are fetched beside it, as text. */
  async bundle(url: URL): Promise<Resource> {
    if (url.origin !== new URL(this.base).origin) {
      throw new Error(`its next page is at another origin, ${url.origin}. Import from the base that its links use`);
    }
    const bytes = await this.patiently(async (request) => {
      const response = await fetch(url, request);
      if (response.ok) return response.arrayBuffer();
      await response.body?.cancel();
      throw new Declined(response.status, response.headers, url.href);
    });
    const bundle = parseJson(decodeText(new Uint8Array(bytes)));
    if (isResource(bundle) && bundle.resourceType === 'Bundle') return bundle;
    throw new Error(`${url.pathname} did not answer with a Bundle; is this the FHIR base?`);
  }

  private async patiently<T>(send: (request: Awaited<ReturnType<Remote['request']>>) => Promise<T>): Promise<T> {
    for (let attempt = 1; ; attempt++) {
      const request = await this.request();
      try {
        const answer = await send(request);
        this.hasAnswered = true;
        return answer;
      } catch (error) {
        const declined = error instanceof Declined ? error : undefined;
        const trouble = declined ?? new Error(`cannot be reached (${causeOf(error)})`, { cause: error });
        const isPassing = declined ? PASSING.includes(declined.status) : this.hasAnswered;
        if (!isPassing || attempt >= (declined?.status === 429 ? MAX_THROTTLED : MAX_FAILURES)) throw trouble;
        const wait = Math.min(retryAfter(declined?.headers) ?? FIRST_WAIT_MS * 2 ** (attempt - 1), MAX_WAIT_MS);
        if (wait > 5000) this.options.warn(`${trouble.message}; waiting ${Math.round(wait / 1000)} s`);
        await sleep(wait);
      }
    }
  }

  private async request() {
    const token = await this.options.token();
    // `fetch` would quote a bad header in its error.
    if (token !== undefined && !/^[!-~]+$/.test(token)) throw new Error('the token must be one word of ASCII');
    const headers = { accept: 'application/fhir+json', ...(token && { authorization: `Bearer ${token}` }) };
    return { headers, redirect: 'manual' as const, signal: AbortSignal.timeout(TIMEOUT_MS) };
  }
}

/** https://www.rfc-editor.org/rfc/rfc9110#field.retry-after */
function retryAfter(headers: Headers | undefined): number | undefined {
  const advice = headers?.get('retry-after') ?? '';
  const wait = /^\d+$/.test(advice) ? Number(advice) * 1000 : Date.parse(advice) - Date.now();
  return Number.isNaN(wait) ? undefined : Math.max(wait, 0);
}

function adviceFor(status: number, headers: Headers): string {
  if (status === 401 || status === 403)
    return '. Give a token that may read everything, in --token-file or FHIR_SOURCE_TOKEN';
  const moved = status < 400 ? headers.get('location') : null;
  return moved === null ? '' : `, a redirect to ${moved.replace(/\?.*/s, '')}, which is not followed`;
}

/** The client's errors carry the status and the headers in `config`. */
function declinedIn(error: unknown, url: string): Declined | undefined {
  if (!(error instanceof Error && 'config' in error) || !isObject(error.config)) return undefined;
  const { status, headers }: Record<string, unknown> = error.config;
  return headers instanceof Headers ? new Declined(Number(status), headers, url) : undefined;
}

function causeOf(error: unknown): string {
  if (!(error instanceof Error)) return 'no reason given';
  return error.cause instanceof Error ? error.cause.message : error.message;
}
