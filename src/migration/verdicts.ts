import { deserialize, serialize } from 'node:v8';
import type { Issue } from '../fhir/outcome.js';
import type { ResourceKey } from '../fhir/reference.js';
import type { Connection } from '../store/sqlite/connection.js';
import type { Write } from '../store/store.js';
import { parseIssues } from './arrivals.js';

/**
 * `present` is in the store already, `deleted` is a version of what the source has deleted, and `held` is sound itself
 * but needs something that is refused or deleted.
 */
export type Fate = 'accepted' | 'present' | 'deleted' | 'refused' | 'held';

export interface Verdict {
  serial: number;
  fate: Fate;
  issues?: readonly Issue[];
  write?: Write;
  /** The serials of the arrivals without which it must not be stored. */
  needs?: number[];
}

/** An arrival that is refused or held. */
export interface Reject extends ResourceKey {
  serial: number;
  number: number | null;
  fate: Fate;
  place: string;
  text: string | Buffer | null;
  issues: Issue[];
}

/** One AuditEvent names all the versions in a commit, and an erasure may have to rewrite it. */
const COMMIT = 500;
const COMMIT_BYTES = 4_000_000;

const HOLD_BACK = `
  WITH RECURSIVE lost (serial) AS (
    SELECT serial FROM verdicts WHERE fate IN ('refused', 'deleted')
    UNION SELECT needs.serial FROM lost JOIN needs ON needed = lost.serial
  )
  UPDATE verdicts SET fate = 'held' WHERE fate = 'accepted' AND serial IN lost`;

const REJECTS = `
  SELECT serial, type, id, number, fate, place, text, verdicts.issues FROM verdicts JOIN arrivals USING (serial)
  WHERE fate IN ('refused', 'held') ORDER BY turn`;

/** Of all that an arrival lacks, what is closest to the root of the trouble. */
const CAUSE = `
  SELECT type, id, number, fate FROM needs
  JOIN verdicts ON verdicts.serial = needed JOIN arrivals ON arrivals.serial = needed
  WHERE needs.serial = ? AND fate != 'accepted'
  ORDER BY fate = 'present', fate = 'held', (type, id) = (?, ?) LIMIT 1`;

type Cause = Pick<Reject, 'type' | 'id' | 'number' | 'fate'>;

const writeIn: (bytes: Buffer) => Write = deserialize;

/** What is to become of each arrival. */
export class Verdicts {
  private readonly command;
  private readonly writes;
  private readonly causes;

  constructor(private readonly connection: Connection) {
    this.command = connection.statements();
    this.writes = connection.statements<{ write: Buffer }>();
    this.causes = connection.statements<Cause>();
  }

  /** The versions of a resource must be given oldest first: they are committed in this order. */
  add(verdicts: readonly Verdict[]): void {
    this.connection.transact(() => {
      for (const { serial, fate, issues = [], write, needs = [] } of verdicts) {
        this.command('INSERT INTO verdicts VALUES (NULL, ?, ?, ?)').run(serial, fate, JSON.stringify(issues));
        if (write) this.command('INSERT INTO writes VALUES (?, ?)').run(serial, serialize(write));
        for (const needed of needs) this.command('INSERT OR IGNORE INTO needs VALUES (?, ?)').run(serial, needed);
      }
    });
  }

  /** Holds back whatever depends, by however many steps, on something that will not be stored. */
  holdBack(): void {
    this.command(HOLD_BACK).run();
  }

  count(fate: Fate): number {
    return Number(this.connection.handle.prepare('SELECT count(*) FROM verdicts WHERE fate = ?').pluck().get(fate));
  }

  *commits(): Generator<Write[]> {
    const accepted = this.writes(
      `SELECT write FROM verdicts JOIN writes USING (serial) WHERE fate = 'accepted' ORDER BY turn`,
    );
    let [commit, bytes]: [Write[], number] = [[], 0];
    for (const { write } of accepted.iterate()) {
      commit.push(writeIn(write));
      bytes += write.length;
      if (commit.length < COMMIT && bytes < COMMIT_BYTES) continue;
      yield commit;
      [commit, bytes] = [[], 0];
    }
    if (commit.length > 0) yield commit;
  }

  *rejects(): Generator<Reject> {
    const rows = this.connection.statements<Omit<Reject, 'issues'> & { issues: string }>()(REJECTS);
    for (const row of rows.iterate()) yield { ...row, issues: parseIssues(row.issues) };
  }

  causeOf({ serial, type, id }: Reject): Cause | undefined {
    return this.causes(CAUSE).get(serial, type, id);
  }
}
