import type { ServerResponse } from 'node:http';
import { pipeline } from 'node:stream/promises';
import type { FhirRequest } from '../interactions/request.js';
import type { Download, Result } from '../interactions/result.js';

type Follow = (request: FhirRequest) => Promise<Result>;

/**
 * Sends a body that is no resource, at the pace of its reader. Each further part is a request of its own, so it is
 * audited before it leaves. When one fails the connection is cut, and a short file cannot pass for a whole one.
 */
export async function sendDownload(response: ServerResponse, first: Download, follow: Follow): Promise<void> {
  response.writeHead(200, { 'Content-Type': first.type, 'Cache-Control': 'no-store' });
  if (!first.rest || response.req.method === 'HEAD') return void response.end(first.text);
  try {
    await pipeline(partsOf(first, follow), response);
  } catch (error) {
    const readerLeft = error instanceof Error && 'code' in error && error.code === 'ERR_STREAM_PREMATURE_CLOSE';
    if (!readerLeft) throw error;
  }
}

async function* partsOf(first: Download, follow: Follow): AsyncGenerator<string> {
  for (let part: Download | undefined = first; part; part = part.rest && (await follow(part.rest)).download) {
    yield part.text;
  }
}
