import type { SearchParameters } from '../../search/parameters.js';
import type { Store } from '../../store/store.js';
import type { Checkpoint } from '../seal/tokens.js';
import { openBatches, sealedAfter, unsealed } from '../walk.js';
import { Chain, type Anchor } from './chain.js';
import { Contents } from './contents.js';
import { Fault } from './fault.js';
import { Signers, type Trust } from './signers.js';
import { checkForStrays } from './strays.js';

export interface Verdict {
  /** The first thing found wrong. The counts go up to there. */
  fault?: string;
  /** The AuditEvents and other versions that were found as they had been committed. */
  events: number;
  versions: number;
  /** How many of those are not under a checkpoint yet. */
  unsealed: number;
  checkpoint?: Checkpoint;
  /** The ids of keys that have signed, and that nothing here vouches for. */
  unknownKeys: string[];
}

/** Writes nothing. The anchors must have been taken before the call. */
export async function verifyTrail(
  store: Store,
  trust: Trust,
  anchors: readonly Anchor[],
  parameters?: SearchParameters,
): Promise<Verdict> {
  const signers = new Signers(trust);
  const chain = new Chain(signers, anchors);
  const contents = new Contents(store, signers);
  let fault: string | undefined;
  try {
    await checkBatches(store, chain, contents);
    await checkForStrays(store, parameters);
  } catch (error) {
    if (!(error instanceof Fault)) throw error;
    fault = error.message;
  }
  return { fault, ...contents.counts, checkpoint: chain.checkpoint, unknownKeys: [...signers.unknown] };
}

/** All that were committed before the call, also those that a sealer moves from the second pass to the first meanwhile. */
async function checkBatches(store: Store, chain: Chain, contents: Contents): Promise<void> {
  const start = Date.now();
  for (let after = -Infinity; ; after = chain.last) {
    await checkSealed(store, chain, contents, after);
    const sealed = { ...contents.counts };
    await checkUnsealed(store, contents);
    const [moved] = await store.batches.sealed(chain.last, 1);
    if (!moved || moved.time > start) return;
    Object.assign(contents.counts, sealed);
  }
}

async function checkSealed({ batches }: Store, chain: Chain, contents: Contents, from: number): Promise<void> {
  for await (const handful of sealedAfter((after, limit) => batches.sealed(after, limit), from)) {
    const opened = await openBatches(batches, handful);
    const check = await contents.prepare(opened);
    for (const each of opened) {
      await chain.extend(each.batch);
      check(each);
      if (each.batch.seal.checkpoint !== undefined) contents.counts.unsealed = 0;
    }
  }
  chain.end();
}

/** No signature covers these yet, but their digests were fixed when they were committed. */
async function checkUnsealed({ batches }: Store, contents: Contents): Promise<void> {
  for await (const handful of unsealed(batches)) {
    const opened = await openBatches(batches, handful);
    opened.forEach(await contents.prepare(opened));
  }
}
