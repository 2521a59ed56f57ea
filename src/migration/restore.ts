import { rm } from 'node:fs/promises';
import { join } from 'node:path';
import { lastSequence } from '../audit/changes.js';
import { Notary } from '../audit/notary.js';
import type { Checkpoint } from '../audit/seal/tokens.js';
import { importTrail } from '../audit/transfer.js';
import type { Verdict } from '../audit/verify/verify.js';
import type { Services } from '../interactions/context.js';
import { openStore } from '../store/open.js';
import { Mover } from './mover.js';

/** An exported trail, which can be read more than once. */
export interface Exported {
  checkpoint: Checkpoint;
  lines(): AsyncIterable<string>;
}

/**
 * Moves a whole installation in. Its versions are not validated again: the trail shows that they are what a careledger
 * accepted, under rules that may since have changed.
 */
export class Restore {
  constructor(
    private readonly services: Services,
    private readonly exported: Exported,
  ) {}

  /** Whether the store has all of the export and has gone on from there, as after an earlier run. */
  async isDone(): Promise<boolean> {
    const { store } = this.services;
    const { sequence, link } = this.exported.checkpoint;
    if ((await store.batches.head(sequence))?.seal.link !== link) return false;
    return (await lastSequence(store)) > sequence || (await store.batches.unsealed(1)).length > 0;
  }

  /** Whether the store is empty, or holds only the start of this trail, from a run that was cut short. */
  async fits(): Promise<boolean> {
    const { batches } = this.services.store;
    if ((await batches.unsealed(1)).length > 0) return false;
    const [first] = await batches.sealed(0, 1);
    if (!first) return true;
    for await (const line of this.exported.lines()) return line.includes(JSON.stringify(first.seal.link));
    return false;
  }

  /** Tries it on a scratch store, since nothing can be taken out of the real one if the trail turns out not to verify. */
  async rehearse(folder: string): Promise<Verdict> {
    const place = { data: join(folder, 'rehearsal') };
    const clear = () => rm(place.data, { recursive: true, force: true });
    await clear();
    const store = await openStore(place);
    try {
      return await this.load(new Notary(store, place));
    } finally {
      await store.close();
      await clear();
    }
  }

  async run(): Promise<Verdict> {
    const { notary } = this.services;
    const verdict = await this.load(notary);
    await new Mover(this.services, 'import').record({ status: 200 });
    await notary.seal();
    return verdict;
  }

  private async load(notary: Notary): Promise<Verdict> {
    const { checkpoint } = this.exported;
    await importTrail(notary, this.services.parameters, this.exported.lines());
    const verdict = await notary.verify({ anchors: [{ checkpoint, source: 'the export' }] });
    if (verdict.fault !== undefined) throw new Error(`The exported trail does not verify: ${verdict.fault}`);
    return verdict;
  }
}
