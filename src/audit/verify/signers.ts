import type { KeyObject } from 'node:crypto';
import type { Batch } from '../../store/batch.js';
import { keyIdOf } from '../seal/keyring.js';
import type { Checkpoint, Signed } from '../seal/tokens.js';
import { Fault } from './fault.js';

export interface Trust {
  /** With none, a verification shows only that the trail agrees with itself. */
  keys(): Promise<readonly KeyObject[]>;
  /** Whether a checkpoint by another key is only worth reporting, rather than a fault. */
  othersMaySeal: boolean;
}

/** Judges the keys that have signed a trail. */
export class Signers {
  readonly unknown = new Set<string>();
  private trusted = new Set<string>();

  constructor(private readonly trust: Trust) {}

  async checkSealer({ keyId, sequence }: Checkpoint): Promise<void> {
    if ((await this.accepts(keyId)) || this.trust.othersMaySeal) return;
    throw untrusted(`The checkpoint at number ${sequence}`, keyId);
  }

  /** Never lenient, or whoever can write to the database could sign for their own removals. */
  async checkEraser({ keyId }: Signed, { id }: Batch): Promise<void> {
    if (!(await this.accepts(keyId))) throw untrusted(`The erasure in batch ${id}`, keyId);
  }

  private async accepts(keyId: string): Promise<boolean> {
    // Asked anew, since the key may have been rotated during the run.
    if (!this.trusted.has(keyId) && !this.unknown.has(keyId)) {
      this.trusted = new Set((await this.trust.keys()).map(keyIdOf));
      if (!this.trusted.has(keyId)) this.unknown.add(keyId);
    }
    return this.trusted.has(keyId) || this.trusted.size === 0;
  }
}

function untrusted(what: string, keyId: string): Fault {
  return new Fault(`${what} is signed with the key ${keyId}, which is not among the trusted keys`);
}
