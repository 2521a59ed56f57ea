import { closeSync, existsSync, fsyncSync, mkdirSync, openSync, readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Checkpoint } from '../audit/seal/tokens.js';
import { readCheckpointFile } from '../audit/seal/witness.js';
import { exportTrail } from '../audit/transfer.js';
import type { Services } from '../interactions/context.js';
import type { Version } from '../store/store.js';
import { Mover } from './mover.js';

const parseLine: (line: string) => { version?: Version; end?: number } = JSON.parse;

/** A folder that holds a whole installation. docs/migration.md describes its files. */
export class Archive {
  readonly ledger: string;
  readonly resources: string;
  private readonly checkpointFile: string;

  constructor(private readonly folder: string) {
    this.ledger = join(folder, 'careledger.trail');
    this.resources = join(folder, 'resources');
    this.checkpointFile = join(folder, 'checkpoint.jwt');
  }

  get exists(): boolean {
    return existsSync(this.ledger);
  }

  /** Where its trail ends. This is written last, so without it the export did not finish. */
  checkpoint(): Promise<Checkpoint> {
    if (!existsSync(this.checkpointFile)) throw new Error(`The export in ${this.folder} did not finish; export again`);
    return readCheckpointFile(this.checkpointFile);
  }

  /** Writes the store as it is now, whatever servers go on to add. `advance` is called for each version and event. */
  async write(services: Services, advance: () => void): Promise<void> {
    if (existsSync(this.folder) && readdirSync(this.folder).length > 0) {
      throw new Error(`${this.folder} is not empty; export into a new folder`);
    }
    mkdirSync(this.resources, { recursive: true, mode: 0o700 });
    await new Mover(services, 'export').record({ status: 200 });

    const files = new Files();
    let last = 0;
    try {
      for await (const line of exportTrail(services.notary)) {
        const { version, end } = parseLine(line);
        files.append(this.ledger, line);
        last = end ?? last;
        if (!version) continue;
        files.append(join(this.resources, `${version.type}.ndjson`), version.text);
        advance();
      }
    } finally {
      files.close();
    }
    const checkpoint = (await services.store.batches.head(last))?.seal.checkpoint ?? '';
    writeFileSync(this.checkpointFile, `${checkpoint}\n`, { flush: true });
  }
}

/** New files of lines, which only their owner can read. */
class Files {
  private readonly descriptors = new Map<string, number>();

  append(file: string, line: string): void {
    const descriptor = this.descriptors.get(file) ?? openSync(file, 'wx', 0o600);
    this.descriptors.set(file, descriptor);
    writeFileSync(descriptor, `${line}\n`);
  }

  close(): void {
    for (const descriptor of this.descriptors.values()) {
      fsyncSync(descriptor);
      closeSync(descriptor);
    }
  }
}
