import type { IncomingMessage } from 'node:http';
import { promisify } from 'node:util';
import { gunzip } from 'node:zlib';
import { MAX_DOCUMENT_BYTES } from '../fhir/limits.js';
import { tooLarge } from '../fhir/read.js';
import { refuse, Refusal } from '../fhir/refusal.js';
import type { Share } from './capacity.js';

/** A request's body. One that is too large is refused as soon as that shows, without waiting for the rest. */
export async function bytesOf(request: IncomingMessage, share: Share): Promise<Buffer> {
  const { 'content-length': length, 'content-encoding': encoding = 'identity' } = request.headers;
  if (Number(length) > MAX_DOCUMENT_BYTES) throw tooLarge();
  if (encoding.toLowerCase() === 'identity') return collect(request, share);
  if (encoding.toLowerCase() === 'gzip') return inflate(await collect(request, share), share);
  throw refuse(415, 'not-supported', 'Send the body plain, or with Content-Encoding: gzip', { rule: 'media-type' });
}

async function collect(request: IncomingMessage, share: Share): Promise<Buffer> {
  const chunks: Buffer[] = [];
  let size = 0;
  try {
    // Left open, so that a refusal can still be sent on it.
    for await (const chunk of request.iterator({ destroyOnReturn: false })) {
      if (!Buffer.isBuffer(chunk)) continue;
      size += chunk.length;
      if (size > MAX_DOCUMENT_BYTES) throw tooLarge();
      share.hold(chunk.length);
      chunks.push(chunk);
    }
  } catch (error) {
    request.resume();
    throw error instanceof Refusal ? error : refuse(400, 'incomplete', 'The connection closed before the body ended');
  }
  return Buffer.concat(chunks);
}

async function inflate(compressed: Buffer, share: Share): Promise<Buffer> {
  const bytes = await promisify(gunzip)(compressed, { maxOutputLength: MAX_DOCUMENT_BYTES }).catch((error: unknown) => {
    throw error instanceof RangeError
      ? tooLarge()
      : refuse(400, 'structure', 'The body is not gzip, as its header says');
  });
  share.hold(bytes.length);
  return bytes;
}
