import { createHash } from 'node:crypto';
import { stringifyJson } from '../fhir/json/stringify.js';
import { objectsIn } from '../fhir/json/value.js';
import type { Issue } from '../fhir/outcome.js';
import type { ResourceKey, Target } from '../fhir/reference.js';
import type { Version } from '../store/store.js';
import type { Connection } from '../store/sqlite/connection.js';
import { numberIn, type Arrival } from './arrival.js';

/** An arrival in the spool, without its content. A deletion has the size 0. */
export interface Slip extends ResourceKey {
  /** Rises in the order of reading. */
  serial: number;
  number: number | null;
  time: number | null;
  method: Version['method'] | null;
  size: number;
}

/** The resources that are judged together: enough to share the store's queries, and few enough to hold. */
const GROUP = 200;
const GROUP_BYTES = 4_000_000;

const SLIPS = 'SELECT serial, type, id, number, time, method, size FROM arrivals WHERE type = ? AND id = ?';

export const parseIssues: (text: string) => Issue[] = JSON.parse;

/** All that the sources gave, by resource. */
export class Arrivals {
  private readonly command;
  private readonly slips;
  private readonly keys;
  private readonly contents;

  constructor(private readonly connection: Connection) {
    this.command = connection.statements();
    this.slips = connection.statements<Slip>();
    this.keys = connection.statements<ResourceKey & { size: number }>();
    this.contents = connection.statements<{ text: string | Buffer | null; issues: string }>();
  }

  add(arrivals: readonly Arrival[]): void {
    this.connection.transact(() => arrivals.forEach((arrival) => this.insert(arrival)));
  }

  /** Of those whose place starts with `source`. */
  count(source: string): number {
    return this.keys('SELECT count(*) AS size FROM arrivals WHERE instr(place, ?) = 1').get(source)?.size ?? 0;
  }

  /** Every resource once. Those that are unusable have the type '', and come first. */
  *groups(): Generator<ResourceKey[]> {
    const next = this.keys(`
      SELECT type, id, sum(size) AS size FROM arrivals WHERE (type, id) > (?, ?) GROUP BY type, id LIMIT ${GROUP}`);
    let last: ResourceKey | undefined = { type: '', id: '' };
    while (last) {
      let bytes = 0;
      const group: ResourceKey[] = next
        .all(last.type, last.id)
        .filter(({ size }) => (bytes += size) - size < GROUP_BYTES);
      yield group;
      last = group.at(-1);
    }
  }

  /** Oldest first, as far as the source has told. */
  of({ type, id }: ResourceKey): Slip[] {
    return this.slips(`${SLIPS} ORDER BY number NULLS LAST, time NULLS LAST, serial`).all(type, id);
  }

  /** The version that a reference will find once it is stored. */
  named({ type, id, version }: Target): Slip | undefined {
    const versions = `${SLIPS} AND size > 0`;
    if (version !== undefined) return this.slips(`${versions} AND number = ?`).get(type, id, numberIn(version));
    const newestFirst = 'number DESC NULLS FIRST, time DESC NULLS FIRST, serial DESC';
    return this.slips(`${versions} ORDER BY ${newestFirst} LIMIT 1`).get(type, id);
  }

  /** The one resource with an identifier, given as `system|value`. */
  identified(type: string, token: string): ResourceKey | undefined {
    const holders = this.keys('SELECT type, id FROM identifiers WHERE type = ? AND token = ? LIMIT 2');
    const [only, another] = holders.all(type, token);
    return another ? undefined : only;
  }

  contentOf({ serial }: Slip): { text: string; issues: Issue[] } {
    const row = this.contents('SELECT text, issues FROM arrivals WHERE serial = ?').get(serial);
    return { text: row?.text?.toString() ?? '', issues: parseIssues(row?.issues ?? '[]') };
  }

  /** What comes twice, as on overlapping pages, takes its later place. */
  private insert({ type, id, number, time, method, place, issues, resource, text: line }: Arrival): void {
    const text = resource ? stringifyJson(resource) : line;
    const faults = JSON.stringify(issues);
    const identity = type === '' ? place : `${type}/${id} ${number ?? time ?? ''} ${faults} ${text?.toString() ?? ''}`;
    const digest = createHash('sha256').update(identity).digest().subarray(0, 16);
    const row = [type, type === '' ? place : id, number, time, method, text?.length ?? 0, digest, place, faults, text];
    this.command('INSERT OR REPLACE INTO arrivals VALUES (NULL, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)').run(row);
    for (const { system, value } of objectsIn(resource?.identifier)) {
      if (typeof system !== 'string' || typeof value !== 'string') continue;
      this.command('INSERT OR IGNORE INTO identifiers VALUES (?, ?, ?)').run(type, `${system}|${value}`, id);
    }
  }
}
