import { createHmac, timingSafeEqual } from 'node:crypto';
import { refuse } from '../fhir/refusal.js';
import type { Position } from './query.js';

/** A position as text for a URL. It is valid only with the same `context`, such as the caller and the search. */
export function signCursor(position: Position, context: string, secret: Uint8Array): string {
  const payload = Buffer.from(JSON.stringify(position)).toString('base64url');
  return `${payload}.${signatureOf(payload, context, secret)}`;
}

export function readCursor(cursor: string, context: string, secret: Uint8Array): Position {
  const [payload = ''] = cursor.split('.', 1);
  const given = Buffer.from(cursor);
  const expected = Buffer.from(`${payload}.${signatureOf(payload, context, secret)}`);
  if (given.length === expected.length && timingSafeEqual(given, expected)) {
    const position: unknown = JSON.parse(Buffer.from(payload, 'base64url').toString());
    if (Array.isArray(position)) return position.filter(isPart);
  }
  throw refuse(400, 'value', '_cursor: not from this search by this caller; follow the next link unchanged');
}

function signatureOf(payload: string, context: string, secret: Uint8Array): string {
  return createHmac('sha256', secret).update(`${payload}.${context}`).digest('base64url');
}

function isPart(part: unknown): part is Position[number] {
  return part === null || typeof part === 'string' || typeof part === 'number';
}
