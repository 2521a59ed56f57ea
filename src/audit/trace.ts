import { randomUUID } from 'node:crypto';

export interface Trace {
  traceId: string;
  spanId: string;
}

/** https://www.w3.org/TR/trace-context/#traceparent-header-field-values */
const TRACEPARENT = /^(?!ff)([0-9a-f]{2})-(?!0{32})([0-9a-f]{32})-(?!0{16})([0-9a-f]{16})-[0-9a-f]{2}(-.*)?$/;

/** The ids in a valid `traceparent` header, or new ones. */
export function traceOf(traceparent = ''): Trace {
  const [, version, traceId, spanId, more] = TRACEPARENT.exec(traceparent) ?? [];
  if (traceId && spanId && !(version === '00' && more !== undefined)) return { traceId, spanId };
  return { traceId: randomHex(), spanId: randomHex().slice(16) };
}

/** 32 digits, from Node's pooled randomness, which is far cheaper than `randomBytes`. */
function randomHex(): string {
  return randomUUID().replaceAll('-', '');
}
