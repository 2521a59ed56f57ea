import type { IncomingMessage } from 'node:http';
import { promisify } from 'node:util';
import { gunzip } from 'node:zlib';
import { MAX_DOCUMENT_BYTES } from '../fhir/limits.js';
import { refuse, type Refusal } from '../fhir/refusal.js';

/** A request's body. One that is too large is refused as soon as that shows, without waiting for the rest. */
export async function bytesOf(request: IncomingMessage): Promise<Buffer> {
  const { 'content-length': length, 'content-encoding': encoding = 'identity' } = request.headers;
  if (Number(length) > MAX_DOCUMENT_BYTES) throw tooLarge();
  if (encoding.toLowerCase() === 'identity') return collect(request);
  if (encoding.toLowerCase() === 'gzip') return inflate(await collect(request));
  throw refuse(415, 'not-supported', 'Send the body plain, or with Content-Encoding: gzip', { rule: 'media-type' });
}

function collect(request: IncomingMessage): Promise<Buffer> {
  return new Promise((resolve, reject) => {
    const chunks: Buffer[] = [];
    let size = 0;
    const brokenOff = () => reject(refuse(400, 'incomplete', 'The connection closed before the body was complete'));
    if (request.destroyed) return brokenOff();
    request.on('data', (chunk: Buffer) => {
      size += chunk.length;
      if (size <= MAX_DOCUMENT_BYTES) chunks.push(chunk);
      else if (size - chunk.length <= MAX_DOCUMENT_BYTES) reject(tooLarge());
    });
    request.on('end', () => resolve(Buffer.concat(chunks)));
    request.on('error', brokenOff);
  });
}

async function inflate(compressed: Buffer): Promise<Buffer> {
  try {
    return await promisify(gunzip)(compressed, { maxOutputLength: MAX_DOCUMENT_BYTES });
  } catch (error) {
    throw error instanceof RangeError
      ? tooLarge()
      : refuse(400, 'structure', 'The body is not gzip, as its header says');
  }
}

function tooLarge(): Refusal {
  const message = `The body is larger than the limit of ${MAX_DOCUMENT_BYTES / 1024 / 1024} MB. Split it`;
  return refuse(413, 'too-long', message, { rule: 'body-size' });
}
