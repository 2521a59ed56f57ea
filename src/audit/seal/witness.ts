import { createHash } from 'node:crypto';
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Batches } from '../../store/batches.js';
import type { StoreSettings } from '../../store/open.js';
import { replaceFile } from './keyring.js';
import { readCheckpoint, type Checkpoint } from './tokens.js';

/** Its message holds nothing of any record, and is meant for the log. */
export class Diverged extends Error {
  override readonly name = 'Diverged';

  constructor(file: string) {
    const remedy = 'If the store was restored or replaced on purpose, move that file away';
    super(`The audit trail no longer passes through the checkpoint in ${file}; run "audit verify". ${remedy}`);
  }
}

/**
 * The latest checkpoint that this data folder has seen of a store. It is kept outside the database, so whoever cuts
 * the trail short there, or signs it anew, leaves a trail that no longer passes through it.
 */
export class Witness {
  readonly file: string;

  constructor({ data, url }: StoreSettings) {
    this.file = join(data, 'checkpoints', `${url === undefined ? 'embedded' : nameOf(url)}.jwt`);
  }

  async seen(): Promise<Checkpoint | undefined> {
    return existsSync(this.file) ? readCheckpointFile(this.file) : undefined;
  }

  /** The checkpoint that was seen, if the trail no longer has it. */
  async lost(batches: Batches): Promise<Checkpoint | undefined> {
    const seen = await this.seen();
    return seen && (await batches.head(seen.sequence))?.seal.link !== seen.link ? seen : undefined;
  }

  /** Moves on to a later checkpoint, unless the trail has lost the one before: that stays, as the evidence. */
  async advance(batches: Batches, token: string): Promise<void> {
    if (await this.lost(batches)) throw new Diverged(this.file);
    const [seen, latest] = await Promise.all([this.seen(), readCheckpoint(token)]);
    if (latest && latest.sequence > (seen?.sequence ?? 0)) await replaceFile(this.file, `${token}\n`);
  }
}

export async function readCheckpointFile(file: string): Promise<Checkpoint> {
  // Waiting for a file takes four turns of the event loop. Under load those are long, and the sealer would lag.
  const checkpoint = await readCheckpoint(readFileSync(file, 'utf8').trim());
  if (!checkpoint) throw new Error(`${file} is not a signed checkpoint; "careledger audit checkpoint" prints one`);
  return checkpoint;
}

/** The hosts and the database, without the credentials and options, which can change while the store stays. */
function nameOf(url: string): string {
  const place = url.replace(/^[^/]*\/\/([^/]*@)?/, '').replace(/\/?(\?.*)?$/, '');
  return `mongodb-${createHash('sha256').update(place).digest('hex').slice(0, 12)}`;
}
