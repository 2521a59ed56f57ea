import type { Issue } from '../fhir/outcome.js';
import type { Reading } from '../fhir/read.js';
import { referenceTo } from '../fhir/reference.js';
import type { Services } from '../interactions/context.js';
import { Conflict } from '../store/errors.js';
import { fault, unusable } from './arrival.js';
import { Arrivals } from './arrivals.js';
import { Mover } from './mover.js';
import { Judge } from './judge.js';
import { openSpool, type Spool } from './spool.js';
import { unpack } from './unpack.js';
import { Verdicts, type Fate, type Reject } from './verdicts.js';

/** Told how many more versions a step has dealt with. */
type Advance = (versions: number) => void;

/**
 * Takes records from elsewhere, in three steps: read them all, judge them all, store what passed. So references may
 * come in any order, and nothing is stored that refers to something refused.
 */
export class Import {
  private readonly spool: Spool;
  private readonly mover: Mover;
  private readonly arrivals: Arrivals;
  private readonly verdicts: Verdicts;

  constructor(services: Services, folder: string) {
    this.spool = openSpool(folder);
    this.mover = new Mover(services, 'import');
    this.arrivals = new Arrivals(this.spool.connection);
    this.verdicts = new Verdicts(this.spool.connection);
  }

  /** Gives the number of versions in the document. */
  async read(document: Reading, place: string): Promise<number> {
    const arrivals = await unpack(this.mover.context, document, place);
    this.arrivals.add(arrivals);
    return arrivals.length;
  }

  /** Notes a document that could not be parsed, with its bytes if those can go among the refused records. */
  unreadable(place: string, issues: readonly Issue[], bytes?: Buffer): void {
    this.arrivals.add([{ ...unusable(place, issues), text: bytes }]);
  }

  /** How many different records have been read, in all or from one source. */
  size(source = ''): number {
    return this.arrivals.count(source);
  }

  async judge(allowGaps: boolean, advance: Advance): Promise<void> {
    const judge = new Judge(this.mover, this.arrivals, allowGaps);
    for (const group of this.arrivals.groups()) {
      const verdicts = (await Promise.all(group.map((key) => judge.resource(key)))).flat();
      this.verdicts.add(verdicts);
      advance(verdicts.length);
    }
    this.verdicts.holdBack();
  }

  count(fate: Fate): number {
    return this.verdicts.count(fate);
  }

  /** Commits what was accepted, with the events that record it. The guide's rules do not run: the source had its own. */
  async store(advance: Advance): Promise<void> {
    const { mover } = this;
    for (const writes of this.verdicts.commits()) {
      const commit = { ...mover.context.records.toCommit(), writes };
      await mover.record({ status: 200, versions: writes.map(({ version }) => version) }, commit).catch(explain);
      advance(writes.length);
    }
    const rejected = this.count('refused') + this.count('held');
    if (rejected > 0) await mover.record({ status: 422, reason: `${rejected} records were refused` });
    await mover.services.notary.seal();
  }

  /** Those that were refused or held back, each with its reasons. */
  *rejects(): Generator<Reject> {
    for (const reject of this.verdicts.rejects()) {
      yield reject.fate === 'held' ? { ...reject, issues: [this.whyHeld(reject)] } : reject;
    }
  }

  close(): void {
    this.spool.close();
  }

  private whyHeld(reject: Reject): Issue {
    const cause = this.verdicts.causeOf(reject) ?? reject;
    const name = referenceTo(cause);
    if (name === referenceTo(reject)) {
      const other = cause.number === null ? 'another version' : `version ${cause.number}`;
      return fault(
        'held-version',
        `This waits for ${other} of ${name}, which was not taken in. Mend that, and retry both`,
      );
    }
    return cause.fate === 'deleted'
      ? fault('reference-deleted', `This refers to ${name}, which the source has deleted. Take out the reference`)
      : fault('held-reference', `This refers to ${name}, which was not taken in. Mend that, and retry both`);
  }
}

function explain(cause: unknown): never {
  if (!(cause instanceof Conflict)) throw cause;
  throw new Error('A record was written or erased here while it was being imported. Run the import again', { cause });
}
