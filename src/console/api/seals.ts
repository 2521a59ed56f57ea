import { stringsIn } from '../../fhir/json/value.js';
import { numberNamed, textNamed, valuesNamed } from './parameters.js';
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
  /** Keys that have signed, and that the server cannot vouch for. */
  unknownKeys: string[];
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
    intact: valuesNamed(parameter, 'intact').includes(true),
    events: numberNamed(parameter, 'events'),
    versions: numberNamed(parameter, 'versions'),
    unsealed: numberNamed(parameter, 'unsealed'),
    fault: textNamed(parameter, 'fault'),
    unknownKeys: stringsIn(valuesNamed(parameter, 'unknownKey')),
  };
}
