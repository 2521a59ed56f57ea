import { closeSync, existsSync, mkdirSync, openSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import type { Reject } from '../../migration/verdicts.js';
import { printable } from '../wording.js';
import { reasonFor, ruleOf } from './report.js';

/** The refused records as NDJSON, to mend and import, and beside them every reason. Made when there is a first. */
export class RefusedFile {
  private readonly path: string;
  private readonly reasonsPath: string;
  private lines = 0;
  private records?: number;
  private reasons?: number;

  constructor(data: string, path?: string) {
    this.path = path ?? join(data, 'refused', `${new Date().toISOString().replaceAll(':', '')}.ndjson`);
    this.reasonsPath = `${this.path}.txt`;
    if (existsSync(this.path)) throw new Error(`--refused: ${this.path} exists and may hold mends; name a new file`);
  }

  add(reject: Reject): void {
    // A file that cannot be parsed is mended where it is, and a deletion has no text.
    if (reject.text !== null) {
      this.records ??= create(this.path);
      writeFileSync(this.records, reject.text);
      writeFileSync(this.records, '\n');
    }
    const line = reject.text === null ? '-' : ++this.lines;
    const texts = reject.issues.map((issue) => `${line}: ${reasonFor(reject, issue)} [${printable(ruleOf(issue))}]\n`);
    writeFileSync((this.reasons ??= create(this.reasonsPath)), texts.join(''));
  }

  close(): void {
    for (const descriptor of [this.records, this.reasons]) if (descriptor !== undefined) closeSync(descriptor);
  }

  advice(): string {
    return `${this.lines > 0 ? `Mend ${this.path} and import it. ` : ''}The reasons are in ${this.reasonsPath}`;
  }
}

function create(file: string): number {
  mkdirSync(dirname(file), { recursive: true, mode: 0o700 });
  return openSync(file, 'w', 0o600);
}
