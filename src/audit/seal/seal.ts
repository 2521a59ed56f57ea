import { setImmediate as nextTurn } from 'node:timers/promises';
import type { Batch, SealedBatch } from '../../store/batch.js';
import type { Batches } from '../../store/batches.js';
import type { Keyring } from './keyring.js';
import { linkAfter, signCheckpoint } from './tokens.js';
import type { Witness } from './witness.js';

/** What a data folder brings to sealing. */
interface Signatory {
  keyring: Keyring;
  witness: Witness;
}

/** Batches under one checkpoint: enough for a second at the top rate, and few enough that requests hardly wait. */
const ROUND = 1000;

/**
 * Seals all that was committed before the call. It is safe without the lease, which only saves work: a link follows
 * from the links before it, and the store gives a place to one batch only, so of two sealers that differ one is stopped.
 */
export async function sealAll(batches: Batches, signatory: Signatory): Promise<void> {
  while (!(await sealRound(batches, signatory))) await nextTurn();
}

/** Says whether it got through all that was waiting. */
export async function sealRound(batches: Batches, { keyring, witness }: Signatory): Promise<boolean> {
  const waiting = await batches.unsealed(ROUND);
  const { last = 0, link = '' } = (await batches.head())?.seal ?? {};
  // These have a place, but their sealer was stopped before it reached the checkpoint.
  const unsigned = await batches.sealed(last, ROUND);
  const sealed = chain([...unsigned, ...waiting], last, link);
  const end = sealed.at(-1)?.seal;
  if (!end) return true;
  // Whoever rewrites the trail can leave it here to be signed anew. It is signed, so that the feed goes on, but says so.
  const lost = (await witness.lost(batches))?.sequence;
  end.checkpoint = await signCheckpoint({ sequence: end.last, link: end.link, lost }, await keyring.signer());
  return (await batches.seal(sealed)) && waiting.length < ROUND;
}

function chain(batches: readonly Batch[], last: number, link: string): SealedBatch[] {
  return batches.map((batch) => {
    const first = last + 1;
    last += batch.items.split('\n').length;
    link = linkAfter(link, batch);
    return { ...batch, seal: { first, last, link } };
  });
}
