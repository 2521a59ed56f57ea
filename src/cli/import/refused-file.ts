import { closeSync, mkdirSync, openSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import type { Reject } from '../../migration/verdicts.js';
import { printable } from '../wording.js';
import { reasonFor, ruleOf } from './report.js';

/** The refused records as NDJSON, to mend and import, and beside them every reason. Made when there is a first. */
export class RefusedFile {
  readonly path: string;
  readonly reasonsPath: string;
  lines = 0;
  private open?: { records: number; reasons: number };

  constructor(data: string, path?: string) {
    this.path = path ?? join(data, 'refused', `${new Date().toISOString().replaceAll(':', '')}.ndjson`);
    this.reasonsPath = `${this.path}.txt`;
  }

  add(reject: Reject): void {
    const { records, reasons } = (this.open ??= { records: create(this.path), reasons: create(this.reasonsPath) });
    // A file that cannot be parsed is mended where it is.
    if (reject.text !== null) writeFileSync(records, `${reject.text}\n`);
    const line = reject.text === null ? '-' : ++this.lines;
    const texts = reject.issues.map((issue) => `${line}: ${reasonFor(reject, issue)} [${printable(ruleOf(issue))}]\n`);
    writeFileSync(reasons, texts.join(''));
  }

  close(): void {
    if (this.open) Object.values(this.open).forEach(closeSync);
  }
}

function create(file: string): number {
  mkdirSync(dirname(file), { recursive: true, mode: 0o700 });
  return openSync(file, 'w', 0o600);
}
