import type { Index, ValueFilter } from '../search/query.js';
import { clockOf } from './order.js';

// Keys are what a database indexes. They only propose candidates, and the evaluator has the last word, so a key may
// say less than the value that it comes from.

/** Tells identifiers and URLs apart, and keeps a long text out of the index. */
const MAX_KEY_TEXT = 128;

/** A range of keys comes in no useful order, so names also have keys for a few of their prefixes. */
const NAMES = /^(name|family|given)(:word)?$/;
const PREFIX_LENGTHS = [2, 4, 6];

/** Every request stores an AuditEvent, and these are the same in nearly all of them. */
const AUDIT_WITHOUT_KEYS = new Set(['_profile', '_tag', 'entity-role', 'entity-type', 'source:identifier', 'type']);

/** Databases sort by bytes of UTF-8, where these would fall elsewhere than in JavaScript or be lost. */
const UNSAFE = /[\0\ud800-\udfff\ufffd-\uffff]/g;
const LAST_CHARACTER = '\uffff';

const SIGN_BIT = 1 << 31;

export function keysOf(type: string, index: Index): string[] {
  const keys = new Set<string>();
  for (const [name, values] of index) {
    if (!hasKeys(type, name)) continue;
    const prefixLengths = NAMES.test(name) ? PREFIX_LENGTHS : [];
    for (const [first, second] of values) {
      if (typeof first === 'string') {
        keys.add(textKey(type, name, first));
        for (const length of prefixLengths) if (length <= first.length) keys.add(prefixKey(first, length));
      }
      if (typeof first === 'number') keys.add(numberKey(name, first));
      if (typeof second === 'number' && second !== first) keys.add(numberKey(name, second));
    }
  }
  return [...keys];
}

/** Keys of which every match has at least one. */
export function keysFor(type: string, { name, tests: [test] }: ValueFilter): string[] | undefined {
  if (!hasKeys(type, name)) return undefined;
  if (test?.is === 'oneOf') return [...test.texts].map((text) => textKey(type, name, text));
  if (test?.is !== 'startingWith' || !NAMES.test(name)) return undefined;
  const length = PREFIX_LENGTHS.findLast((each) => each <= test.text.length);
  return length === undefined ? undefined : [prefixKey(test.text, length)];
}

/** The first and last of a run of keys, of which every match has at least one. */
export function keyRangeFor(type: string, { name, tests }: ValueFilter): [from: string, to: string] | undefined {
  const [first, second] = tests;
  if (!hasKeys(type, name) || first?.is === 'oneOf') return undefined;
  if (first?.is === 'startingWith') {
    if (NAMES.test(name) && PREFIX_LENGTHS.includes(first.text.length)) return undefined;
    const start = textKey(type, name, first.text);
    return [start, start + LAST_CHARACTER];
  }
  const bounds = [first, second].find((test) => test?.is === 'between');
  return bounds && [numberKey(name, bounds.from), numberKey(name, bounds.to)];
}

/** The key that the matches have and nothing else has, if there is one. */
export function exactKeyFor(type: string, filter: ValueFilter): string | undefined {
  const [test, ...further] = filter.tests;
  if (test?.is !== 'oneOf' || test.texts.size !== 1 || further.length > 0) return undefined;
  const [text = ''] = test.texts;
  const [key] = keysFor(type, filter) ?? [];
  const lossless = key === `${filter.name}=${text}` && text.length < MAX_KEY_TEXT && !text.includes('\ufffd');
  return lossless ? key : undefined;
}

function hasKeys(type: string, name: string): boolean {
  if (name === clockOf(type) || name.endsWith(':text')) return false;
  return type !== 'AuditEvent' || !AUDIT_WITHOUT_KEYS.has(name);
}

function textKey(type: string, name: string, text: string): string {
  // An event's `patient` has every patient among its entities, and one key serves for both.
  const shared = type === 'AuditEvent' && name === 'entity' && text.startsWith('Patient/');
  return `${shared ? 'patient' : name}=${safe(text.slice(0, MAX_KEY_TEXT))}`;
}

/** `name` repeats `family` and `given`, so the three share these. */
function prefixKey(text: string, length: number): string {
  return `name^${safe(text.slice(0, length))}`;
}

function safe(text: string): string {
  return text.replace(UNSAFE, '\ufffd');
}

/** A double's bits sort as its value once the sign bit is flipped, and for a negative number all the others too. */
function numberKey(name: string, number: number): string {
  const bytes = Buffer.allocUnsafe(8);
  bytes.writeDoubleBE(number === 0 ? 0 : number);
  bytes.writeInt32BE(bytes.readInt32BE(0) ^ (number < 0 ? -1 : SIGN_BIT), 0);
  if (number < 0) bytes.writeInt32BE(~bytes.readInt32BE(4), 4);
  return `${name}#${bytes.toString('hex')}`;
}
