import type { Principal } from '../principal.js';
import type { Permit } from './credentials.js';
import type { ProofChecker } from './dpop.js';

/** What an accepted token gives. */
export interface Grant {
  principal: Principal;
  /** In milliseconds. */
  expires: number;
  /** The thumbprint of the key that the token is bound to. */
  boundTo?: string;
  /** Set when the token's own server checks its proofs. */
  checkProof?: ProofChecker;
  permits?: Permit[];
}

/** Why a token is not accepted, for the audit trail. */
export interface Rejection {
  rejected: string;
  /** Set when the token is genuine, but gives its holder no role. */
  client?: string;
}

export type Verdict = Grant | Rejection;

/** Judges tokens within this process. A token that it recognises is never sent to another server. */
export interface LocalIntrospector {
  recognises(token: string): boolean;
  introspect(token: string): Promise<Verdict>;
  onRevoked?(listener: (token: string) => void): void;
}
