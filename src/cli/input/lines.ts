import { utf16Of } from '../../fhir/decode.js';
import { MAX_DOCUMENT_BYTES } from '../../fhir/limits.js';
import type { Document } from './documents.js';

const LF = 0x0a;
const CR = 0x0d;
/** White space, and the bytes of a byte-order mark. */
const BLANK = new Set([0x20, 0x09, CR, 0xef, 0xbb, 0xbf]);

/**
 * The records of https://hl7.org/fhir/R4/nd-json.html, one in memory at a time. They stay bytes, so that a line in
 * the wrong encoding spoils only itself.
 */
export async function* linesOf(input: AsyncIterable<Buffer>, maxBytes = MAX_DOCUMENT_BYTES): AsyncGenerator<Document> {
  let parts: Buffer[] = [];
  let size = 0;
  let line = 0;
  let separator: number | undefined;

  function keep(part: Buffer): void {
    if (size <= maxBytes) parts.push(part);
    size += part.length;
  }

  function* finishLine(): Generator<Document> {
    const whole = Buffer.concat(parts);
    const bytes = whole.at(-1) === CR ? whole.subarray(0, -1) : whole;
    [parts, size] = [[], 0];
    line++;
    if (!bytes.every((byte) => BLANK.has(byte))) yield { bytes, line };
  }

  for await (const chunk of withoutUtf16(input)) {
    separator ??= separatorIn(chunk);
    let start = 0;
    for (let end = chunk.indexOf(separator ?? LF); end >= 0; end = chunk.indexOf(separator ?? LF, start)) {
      keep(chunk.subarray(start, end));
      yield* finishLine();
      start = end + 1;
    }
    keep(chunk.subarray(start));
  }
  yield* finishLine();
}

/** A CR at the very end may be the first half of a CRLF. */
function separatorIn(chunk: Buffer): number | undefined {
  if (chunk.includes(LF)) return LF;
  return chunk.subarray(0, -1).includes(CR) ? CR : undefined;
}

/** In UTF-16 the byte of a line feed is also half of other characters, so it is turned into UTF-8 first. */
async function* withoutUtf16(input: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
  let decoder: InstanceType<typeof TextDecoder> | undefined;
  let first = true;
  for await (const chunk of input) {
    const encoding = first ? utf16Of(chunk) : undefined;
    if (encoding) decoder = new TextDecoder(encoding, { fatal: true });
    first = false;
    yield decoder ? Buffer.from(decoder.decode(chunk, { stream: true })) : chunk;
  }
  if (decoder) yield Buffer.from(decoder.decode());
}
