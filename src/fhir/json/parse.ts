/// <reference lib="es2024.string" />
import { MAX_NESTING } from '../limits.js';
import { JsonReader } from './reader.js';
import type { Json } from './value.js';

const parseNatively: (text: string) => Json = JSON.parse;

const ESCAPED_SURROGATE = /\\u[dD][89a-fA-F]/;
const NUMBER = /[-+.\deE]+/y;

const QUOTE = 0x22;
const BACKSLASH = 0x5c;
const COLON = 0x3a;
const MINUS = 0x2d;
const ZERO = 0x30;
const NINE = 0x39;
const OPEN_BRACKET = 0x5b;
const CLOSE_BRACKET = 0x5d;
const OPEN_BRACE = 0x7b;
const CLOSE_BRACE = 0x7d;

/**
 * Reads JSON as FHIR needs it read: https://hl7.org/fhir/R4/json.html. `JSON.parse` does the work whenever it would
 * lose nothing. It drops a decimal's digits and all but one of a repeated key, and explains faults poorly, so those
 * texts go to the slower reader.
 */
export function parseJson(text: string): Json {
  return parseOrdinary(text) ?? new JsonReader(text).document();
}

function parseOrdinary(text: string): Json | undefined {
  const keys = keysOfOrdinary(text);
  if (keys === undefined || !text.isWellFormed() || ESCAPED_SURROGATE.test(text)) return undefined;
  try {
    const value = parseNatively(text);
    return countKeys(value) === keys ? value : undefined;
  } catch {
    return undefined;
  }
}

/** The number of keys in the text; undefined when it nests too deep or has a number whose digits would be lost. */
function keysOfOrdinary(text: string): number | undefined {
  let keys = 0;
  let depth = 0;
  for (let at = 0; at < text.length; at++) {
    const code = text.charCodeAt(at);
    if (code === QUOTE) at = closingQuote(text, at);
    else if (code === COLON) keys++;
    else if (code === CLOSE_BRACE || code === CLOSE_BRACKET) depth--;
    else if (code === OPEN_BRACE || code === OPEN_BRACKET) {
      if (++depth > MAX_NESTING) return undefined;
    } else if (code === MINUS || (code >= ZERO && code <= NINE)) {
      NUMBER.lastIndex = at;
      const digits = NUMBER.exec(text)?.[0] ?? '';
      if (String(Number(digits)) !== digits) return undefined;
      at += digits.length - 1;
    }
  }
  return keys;
}

export function closingQuote(text: string, opening: number): number {
  for (let at = text.indexOf('"', opening + 1); at >= 0; at = text.indexOf('"', at + 1)) {
    let backslashes = 0;
    while (text.charCodeAt(at - backslashes - 1) === BACKSLASH) backslashes++;
    if (backslashes % 2 === 0) return at;
  }
  return text.length;
}

function countKeys(value: Json | undefined): number {
  if (typeof value !== 'object' || value === null) return 0;
  let keys = 0;
  if (Array.isArray(value)) for (const item of value) keys += countKeys(item);
  else for (const name in value) keys += 1 + countKeys(value[name]);
  return keys;
}
