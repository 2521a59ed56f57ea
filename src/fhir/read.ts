import { withoutMark } from './decode.js';
import { parseJson } from './json/parse.js';
import type { Json } from './json/value.js';
import { MAX_DOCUMENT_BYTES } from './limits.js';
import type { Model } from './model.js';
import type { Issue } from './outcome.js';
import { refuse, type Refusal } from './refusal.js';
import { parseXml } from './xml/parse.js';

export interface Reading {
  /** In the JSON form, whichever format it came in. */
  content: Json;
  /** Faults of XML that `content` no longer shows. */
  issues: Issue[];
}

/** Reads one document in either format. Throws a `Refusal` when it is too large or is not well-formed. */
export function readDocument(source: string, model: Model, maxBytes = MAX_DOCUMENT_BYTES): Reading {
  if (Buffer.byteLength(source) > maxBytes) throw tooLarge(maxBytes);
  const text = withoutMark(source);
  if (!/\S/.test(text)) throw refuse(400, 'structure', 'The document is empty', { rule: 'empty' });
  if (!isXml(text)) return { content: parseJson(text), issues: [] };
  const { resource, issues } = parseXml(text, model);
  return { content: resource, issues };
}

export function isXml(text: string): boolean {
  return /^\s*</.test(text);
}

export function tooLarge(maxBytes = MAX_DOCUMENT_BYTES): Refusal {
  const limit = `${maxBytes / 2 ** 20} MB`;
  return refuse(413, 'too-long', `The document is larger than the limit of ${limit}; split it up`, { rule: 'size' });
}
