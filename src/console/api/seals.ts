import { asString, type Json } from '../../fhir/json/value.js';
import { numberNamed, valueNamed } from './parameters.js';
import { request } from './request.js';

export interface Checkpoint {
  sequence: number;
  sealedAt: string;
  keyId: string;
  /** Signed. */
  token: string;
}

export interface Verdict {
  intact: boolean;
  events: number;
  versions: number;
  unsealed: number;
  fault?: string;
}

/** Undefined while nothing is sealed. */
export async function lastCheckpoint(signal: AbortSignal): Promise<Checkpoint | undefined> {
  const { parameter } = await request('AuditEvent/$checkpoint', [], { signal });
  const token = textNamed(parameter, 'checkpoint');
  if (token === undefined) return undefined;
  return {
    sequence: numberNamed(parameter, 'sequence'),
    sealedAt: textNamed(parameter, 'sealedAt') ?? '',
    keyId: textNamed(parameter, 'keyId') ?? '',
    token,
  };
}

export async function verifyTrail(signal: AbortSignal): Promise<Verdict> {
  const { parameter } = await request('AuditEvent/$verify', [], { signal });
  return {
    intact: valueNamed(parameter, 'intact') === true,
    events: numberNamed(parameter, 'events'),
    versions: numberNamed(parameter, 'versions'),
    unsealed: numberNamed(parameter, 'unsealed'),
    fault: textNamed(parameter, 'fault'),
  };
}

function textNamed(entries: Json | undefined, name: string): string | undefined {
  return asString(valueNamed(entries, name));
}
