import { utf16Of } from '../../fhir/decode.js';
import { MAX_DOCUMENT_BYTES } from '../../fhir/limits.js';
import { linesOf } from './lines.js';

/** A whole file, or one line of NDJSON. One that is too large is cut off past the limit. */
export interface Document {
  bytes: Buffer;
  line?: number;
}

/** An object on a line of its own, and the start of another. Indented JSON never begins that way. */
const TWO_RECORDS = /^\s*\{[^\r\n]*\}[ \t]*[\r\n]\s*\{/;
const INDENTED = /^\s*[[{][ \t]*[\r\n]+[ \t]/;

/** `maxBytes` is for a whole file. A line has the usual limit. */
export async function* documentsIn(
  name: string,
  input: AsyncIterable<Buffer>,
  maxBytes = MAX_DOCUMENT_BYTES,
): AsyncGenerator<Document> {
  const chunks = input[Symbol.asyncIterator]();
  try {
    const head = await readPast(MAX_DOCUMENT_BYTES, chunks);
    if (isNdjson(name, head)) yield* linesOf(rejoin(head, chunks));
    else yield { bytes: await readPast(maxBytes, chunks, head) };
  } finally {
    await chunks.return?.();
  }
}

async function readPast(limit: number, chunks: AsyncIterator<Buffer>, head: Buffer = Buffer.alloc(0)): Promise<Buffer> {
  const read = [head];
  for (let size = head.length; size <= limit;) {
    const next = await chunks.next();
    if (next.done) break;
    read.push(next.value);
    size += next.value.length;
  }
  return Buffer.concat(read);
}

/** The name decides, except where it says nothing, as for standard input, or the content plainly belies it. */
function isNdjson(name: string, head: Buffer): boolean {
  if (/\.(json|xml)$/i.test(name)) return false;
  const text = new TextDecoder(utf16Of(head) ?? 'utf-8').decode(head);
  return /\.(ndjson|jsonl)$/i.test(name) ? !INDENTED.test(text) : TWO_RECORDS.test(text);
}

async function* rejoin(head: Buffer, rest: AsyncIterator<Buffer>): AsyncGenerator<Buffer> {
  yield head;
  yield* { [Symbol.asyncIterator]: () => rest };
}
