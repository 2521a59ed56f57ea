import type { ValidateFunction } from 'ajv';
import { Denied, unavailable } from '../denied.js';
import type { ServerSettings } from '../settings.js';
import { apiTokenMinter } from './api-key.js';
import { faultsFoundBy } from './replies.js';

/** A Nuts v1 reply with dozens of credentials is a tenth of this. */
const MAX_REPLY_BYTES = 1024 * 1024;

export interface Question<T> {
  url: string;
  contentType: string;
  body: string;
  validate: ValidateFunction<T>;
}

/** Gives a reply of the right shape within the deadline, or rejects with a 503. */
export type Call = <T>(question: Question<T>) => Promise<T>;

export async function openCall(server: ServerSettings, deadline: number): Promise<Call> {
  const authorization = await authorizer(server);

  return async ({ url, contentType, body, validate }) => {
    try {
      const response = await fetch(url, {
        method: 'POST',
        // A Nuts node answers 415 to a content type with a charset, which fetch would add if left to itself.
        headers: { 'Content-Type': contentType, Accept: 'application/json', ...(await authorization()) },
        body,
        // Following one would hand the token to whatever it names.
        redirect: 'manual',
        signal: AbortSignal.timeout(deadline),
      });
      const text = await boundedText(response);
      if (response.status !== 200) throw unavailable(`${url} answered ${response.status}`);
      const reply: unknown = JSON.parse(text);
      if (!validate(reply)) throw unavailable(`${url} gave a garbled answer: ${faultsFoundBy(validate)}`);
      return reply;
    } catch (error) {
      throw error instanceof Denied ? error : unavailable(`${url} ${describeFailure(error)}`);
    }
  };
}

async function authorizer(server: ServerSettings): Promise<() => Promise<Record<string, string>>> {
  const { apiKey, bearerToken, clientId, clientSecret = '' } = server;
  if (apiKey) {
    const mint = await apiTokenMinter(apiKey);
    return async () => ({ Authorization: `Bearer ${await mint()}` });
  }
  const headers: Record<string, string> = {};
  if (bearerToken !== undefined) headers.Authorization = `Bearer ${bearerToken}`;
  if (clientId !== undefined) {
    // https://www.rfc-editor.org/rfc/rfc6749#section-2.3.1
    const pair = `${encodeURIComponent(clientId)}:${encodeURIComponent(clientSecret)}`;
    headers.Authorization = `Basic ${Buffer.from(pair).toString('base64')}`;
  }
  return () => Promise.resolve(headers);
}

async function boundedText({ body, url }: Response): Promise<string> {
  const stream: AsyncIterable<Uint8Array> | Uint8Array[] = body ?? [];
  const chunks: Uint8Array[] = [];
  let size = 0;
  for await (const chunk of stream) {
    size += chunk.length;
    if (size > MAX_REPLY_BYTES) throw unavailable(`${url} gave an answer of more than ${MAX_REPLY_BYTES} bytes`);
    chunks.push(chunk);
  }
  return Buffer.concat(chunks).toString();
}

/** Never the error's own message: a parser's quotes the reply, which may echo the token. */
function describeFailure(error: unknown): string {
  if (error instanceof SyntaxError) return 'gave an answer that is not JSON';
  if (error instanceof Error && error.name === 'TimeoutError') return 'did not answer within auth.deadline';
  const cause = error instanceof Error ? error.cause : undefined;
  return cause instanceof Error && 'code' in cause ? `cannot be reached (${String(cause.code)})` : 'cannot be reached';
}
