import { itemsIn, type SealedBatch } from '../../store/batch.js';
import { linkAfter, readCheckpoint, type Checkpoint } from '../seal/tokens.js';
import { Fault, nameOf } from './fault.js';
import type { Signers } from './signers.js';

/** A checkpoint that was kept outside the database. */
export interface Anchor {
  checkpoint: Checkpoint;
  source: string;
}

/** Follows the batches' numbers, links and signatures. */
export class Chain {
  /** The last that has been found good. */
  checkpoint?: Checkpoint;
  /** The number that it has reached. */
  last = 0;
  private link = '';

  constructor(
    private readonly signers: Signers,
    private readonly anchors: readonly Anchor[],
  ) {}

  async extend(batch: SealedBatch): Promise<void> {
    const { first, last, link, checkpoint } = batch.seal;
    const items = itemsIn(batch);
    const name = items[0] ? nameOf(items[0].key, first) : `number ${first}`;
    if (first !== this.last + 1) {
      throw new Fault(`The trail goes from number ${this.last} to ${name}: what came between was removed or moved`);
    }
    this.last += items.length;
    this.link = linkAfter(this.link, batch);
    if (last !== this.last || link !== this.link) {
      throw new Fault(`The batch that starts with ${name} was changed or reordered after it was sealed`);
    }
    if (checkpoint !== undefined) await this.checkSignature(checkpoint);
    const missed = this.anchors.find(
      ({ checkpoint: kept }) => kept.sequence >= first && kept.sequence <= last && kept.link !== link,
    );
    if (missed) throw lost(missed, 'The trail has another past: it was rolled back or rewritten');
  }

  end(): void {
    const missed = this.anchors.find(({ checkpoint }) => checkpoint.sequence > this.last);
    if (missed) throw lost(missed, `The trail ends at number ${this.last}: it was truncated or rolled back`);
    const forgotten = this.checkpoint?.lost;
    if (forgotten === undefined) return;
    throw new Fault(
      `The trail was rolled back or rewritten: its last signer had seen another, which reached number ${forgotten}`,
    );
  }

  private async checkSignature(token: string): Promise<void> {
    const checkpoint = await readCheckpoint(token);
    if (checkpoint?.sequence !== this.last || checkpoint.link !== this.link) {
      const from = (this.checkpoint?.sequence ?? 0) + 1;
      throw new Fault(`Numbers ${from} to ${this.last} of the trail are not what their checkpoint was signed for`);
    }
    await this.signers.checkSealer(checkpoint);
    this.checkpoint = checkpoint;
  }
}

function lost({ checkpoint: { sequence, sealedAt }, source }: Anchor, what: string): Fault {
  return new Fault(`${what}. The checkpoint in ${source} shows it at number ${sequence} on ${sealedAt}`);
}
