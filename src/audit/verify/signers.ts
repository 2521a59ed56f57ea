import type { KeyObject } from 'node:crypto';
import { keyIdOf } from '../seal/keyring.js';
import type { Signed } from '../seal/tokens.js';
import { Fault } from './fault.js';

export interface Trust {
  keys(): Promise<readonly KeyObject[]>;
  /** Whether a signature by another key is only worth reporting, rather than a fault. */
  othersMaySign: boolean;
}

/** Judges the keys that have signed a trail. */
export class Signers {
  readonly unknown = new Set<string>();
  private trusted = new Set<string>();

  constructor(private readonly trust: Trust) {}

  async check({ keyId }: Signed, what: string): Promise<void> {
    if (this.trusted.has(keyId) || this.unknown.has(keyId)) return;
    // Asked anew, since the key may have been rotated during the run.
    this.trusted = new Set((await this.trust.keys()).map(keyIdOf));
    if (this.trusted.has(keyId)) return;
    if (!this.trust.othersMaySign && this.trusted.size > 0) {
      throw new Fault(`${what} is signed with the key ${keyId}, which is not among the trusted keys`);
    }
    this.unknown.add(keyId);
  }
}
