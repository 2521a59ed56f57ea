/// <reference lib="es2024.string" />
import { isAscii, isUtf8 } from 'node:buffer';
import { excerpt } from './excerpt.js';
import { refuse, type Refusal } from './refusal.js';
import { unreadable } from './syntax-error.js';

const DECLARATION = /^\s*<\?xml\s[^>]*?encoding\s*=\s*["']([^"']+)["']/;
/** Longer than any XML declaration. */
const HEAD_BYTES = 200;

/** Files that get mistaken for text, by their first bytes in hexadecimal. */
const SIGNATURES: readonly (readonly [RegExp, string])[] = [
  [/^1f8b/, 'compressed with gzip; unpack it first'],
  [/^504b0304/, 'a ZIP archive or an Office document, not JSON or XML'],
  [/^(fffe0000|0000feff|..000000|000000..)/, 'in UTF-32, or is not text; save it as UTF-8'],
];

/**
 * Reads bytes as UTF-8 unless they say otherwise: with a byte-order mark, the zero bytes of UTF-16, a `charset`
 * from their media type, or an XML declaration. A code page is never guessed, because a wrong guess changes names.
 */
export function decodeText(input: Uint8Array, charset?: string): string {
  const bytes = Buffer.from(input.buffer, input.byteOffset, input.byteLength);
  const start = bytes.toString('hex', 0, 4);
  const signature = SIGNATURES.find(([pattern]) => pattern.test(start));
  if (signature) throw badEncoding(`This content is ${signature[1]}`);

  const utf16 = utf16Of(bytes);
  if (utf16) return withoutMark(decodeUtf16(bytes, utf16));

  const declared = start.startsWith('efbbbf') ? undefined : (charset ?? declaredIn(bytes));
  const encoding = declared === undefined ? 'utf-8' : encodingNamed(declared);
  // These bytes are not UTF-16. XML that .NET wrote to a string claims that it is, however it was saved.
  return encoding.startsWith('utf-') ? withoutMark(decodeUtf8(bytes)) : decodeCodePage(bytes, encoding);
}

/** JSON, XML and YAML start with ASCII, so without a mark the place of the zero byte gives the order. */
export function utf16Of([first, second]: Uint8Array): 'utf-16le' | 'utf-16be' | undefined {
  if ((first === 0xff && second === 0xfe) || (first !== 0 && second === 0)) return 'utf-16le';
  if ((first === 0xfe && second === 0xff) || (first === 0 && second !== undefined)) return 'utf-16be';
  return undefined;
}

export function withoutMark(text: string): string {
  return text.replace(/^\uFEFF+/, '');
}

function declaredIn(bytes: Buffer): string | undefined {
  return DECLARATION.exec(bytes.toString('latin1', 0, HEAD_BYTES))?.[1];
}

function encodingNamed(label: string): string {
  try {
    return new TextDecoder(label).encoding;
  } catch {
    throw refuse(415, 'not-supported', `The encoding ${excerpt(label)} is not known; use UTF-8`, { rule: 'encoding' });
  }
}

function decodeUtf8(bytes: Buffer): string {
  const text = bytes.toString('utf8');
  if (isUtf8(bytes)) return text;

  // Decoding replaces what is wrong, so the fault is where the bytes do not come back the same.
  const again = Buffer.from(text);
  const changed = bytes.findIndex((byte, at) => byte !== again[at]);
  const before = new TextDecoder().decode(changed < 0 ? bytes : bytes.subarray(0, changed), { stream: true });
  const cause = 'the text seems to be in a legacy code page, such as Windows-1252 or ISO-8859-1; save it as UTF-8';
  throw unreadable('UTF-8', cause, before, before.length);
}

function decodeUtf16(bytes: Buffer, encoding: 'utf-16le' | 'utf-16be'): string {
  const whole = bytes.subarray(0, bytes.length - (bytes.length % 2));
  const text = (encoding === 'utf-16le' ? whole : Buffer.from(whole).swap16()).toString('utf16le');
  if (whole.length === bytes.length && text.isWellFormed()) return text;
  const lone = text.search(/\p{Surrogate}/u);
  throw unreadable('UTF-16', 'half of a character is missing; was it cut short?', text, lone < 0 ? text.length : lone);
}

function decodeCodePage(bytes: Buffer, encoding: string): string {
  if (isUtf8(bytes) && !isAscii(bytes)) {
    throw badEncoding(`The text is declared as ${encoding}, but its bytes are UTF-8; declare it as UTF-8`);
  }
  try {
    // Unless it streams, Node 20 reads Windows-1252 as ISO-8859-1, which has no euro sign or curly quotes.
    const decoder = new TextDecoder(encoding, { fatal: true });
    return decoder.decode(bytes, { stream: true }) + decoder.decode();
  } catch {
    throw badEncoding(`The text is declared as ${encoding}, but is not; save and declare it as UTF-8`);
  }
}

function badEncoding(message: string): Refusal {
  return refuse(400, 'structure', message, { rule: 'encoding' });
}
