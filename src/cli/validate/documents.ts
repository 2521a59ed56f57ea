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

/** The name says whether the input is NDJSON. Where it does not, as for standard input, the content does. */
export async function* documentsIn(name: string, input: AsyncIterable<Buffer>): AsyncGenerator<Document> {
  if (/\.(ndjson|jsonl)$/i.test(name)) return yield* linesOf(input);

  const chunks = input[Symbol.asyncIterator]();
  try {
    const head = await readPastLimit(chunks);
    if (/\.(json|xml)$/i.test(name) || !looksLikeLines(head)) yield { bytes: head };
    else yield* linesOf(rejoin(head, chunks));
  } finally {
    await chunks.return?.();
  }
}

async function readPastLimit(chunks: AsyncIterator<Buffer>): Promise<Buffer> {
  const read: Buffer[] = [];
  for (let size = 0; size <= MAX_DOCUMENT_BYTES;) {
    const next = await chunks.next();
    if (next.done) break;
    read.push(next.value);
    size += next.value.length;
  }
  return Buffer.concat(read);
}

function looksLikeLines(head: Buffer): boolean {
  return TWO_RECORDS.test(new TextDecoder(utf16Of(head) ?? 'utf-8').decode(head));
}

async function* rejoin(head: Buffer, rest: AsyncIterator<Buffer>): AsyncGenerator<Buffer> {
  yield head;
  yield* { [Symbol.asyncIterator]: () => rest };
}
