import { randomUUID } from 'node:crypto';
import { StoreUnavailable } from '../../store/errors.js';
import type { Notary } from '../notary.js';
import { Routine } from '../routine.js';
import { sealRound } from './seal.js';

/** What a notification waits at most, against a signature and a sync for each round. */
const ROUND_MILLISECONDS = 200;

/** How long sealing pauses when the process that was doing it dies. */
const LEASE_MILLISECONDS = 1500;

const WITNESS_MILLISECONDS = 1000;

export interface Sealer {
  /** Tells the listener the last sequence number whenever it has grown, whichever process did the sealing. */
  onSealed(listener: (sequence: number) => void): void;
  /** How many seconds the oldest unsealed commit has been waiting. */
  lag(): Promise<number>;
  /** Seals what is left. */
  close(): Promise<void>;
}

/** Every process runs one. The one with the lease seals, and all of them watch. */
export function startSealer(notary: Notary, onError: (error: unknown) => void): Sealer {
  const { store, keyring, witness } = notary;
  const { batches } = store;
  const holder = randomUUID();
  const listeners: ((sequence: number) => void)[] = [];
  let renewAt = 0;
  let announced = 0;
  let witnessed: string | undefined;

  async function holdsLease(): Promise<boolean> {
    if (Date.now() < renewAt) return true;
    const held = await store.lease('sealer', holder, LEASE_MILLISECONDS);
    if (held) renewAt = Date.now() + LEASE_MILLISECONDS / 2;
    return held;
  }

  async function hasWork(): Promise<boolean> {
    return (await batches.unsealed(1)).length > 0 || (await batches.sealed(announced, 1)).length > 0;
  }

  async function round(): Promise<boolean> {
    if (!(await hasWork())) return false;
    const more = (await holdsLease()) && !(await sealRound(batches, notary));
    const sequence = (await batches.head())?.seal.last ?? 0;
    if (sequence !== announced) for (const listener of listeners) listener(sequence);
    announced = sequence;
    return more;
  }

  async function bearWitness(): Promise<boolean> {
    // A folder without a key has nothing to hold signatures against, and this process may never get the lease.
    if (witnessed === undefined) await keyring.signer();
    const token = (await batches.head())?.seal.checkpoint;
    if (token !== undefined && token !== witnessed) await witness.advance(batches, token);
    witnessed = token;
    return false;
  }

  const routines = [
    new Routine(round, ROUND_MILLISECONDS, onError),
    new Routine(bearWitness, WITNESS_MILLISECONDS, onError),
  ];
  return {
    onSealed: (listener) => void listeners.push(listener),
    async lag() {
      const [oldest] = await batches.unsealed(1);
      return oldest ? Math.max(Date.now() - oldest.time, 0) / 1000 : 0;
    },
    async close() {
      await Promise.all(routines.map((routine) => routine.stop()));
      try {
        await notary.seal();
        await store.lease('sealer', holder, 0);
        await bearWitness();
      } catch (error) {
        // The next process to run seals what this one could not.
        if (!(error instanceof StoreUnavailable)) onError(error);
      }
    },
  };
}
