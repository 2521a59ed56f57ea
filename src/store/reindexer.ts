import { setImmediate as nextTurn, setTimeout as sleep } from 'node:timers/promises';
import { Refusal } from '../fhir/refusal.js';
import type { SearchParameters } from '../search/parameters.js';
import { isJoin, leavesOf, type Filter, type Query } from '../search/query.js';
import type { Database } from './database.js';
import { ALWAYS } from './order.js';
import { restateBatch } from './restate.js';
import type { Progress } from './store.js';

const RETRY_SECONDS = 2;

/** A type whose rows were indexed by other parameters than today's. */
interface Job {
  type: string;
  /** `name=fingerprint` for each of today's parameters. */
  wanted: string[];
  /** Those of `wanted` that every row has already. */
  sound: string[];
  /** Where an earlier run towards the same parameters stopped. */
  below?: string;
}

/** Keeps the stored indexes in line with the parameters, and searches away from those that are not yet. */
export class Reindexer {
  /** The names that cannot be searched by, for each type. */
  private readonly stale = new Map<string, Set<string>>();
  private stopped = false;
  private running?: Promise<void>;

  constructor(private readonly database: Database) {}

  async start(
    parameters: SearchParameters,
    report: (progress: Progress) => void,
  ): Promise<{ finished: Promise<void> }> {
    const jobs = await this.plan(parameters);
    for (const { type, wanted, sound } of jobs) {
      const names = wanted.filter((print) => !sound.includes(print)).map((print) => print.replace(/=[^=]*$/, ''));
      this.stale.set(type, new Set(names));
    }
    const finished = this.runAll(jobs, parameters, report);
    this.running = finished.catch(() => undefined);
    return { finished };
  }

  /** Every index is recorded as unsound first, so that the next start finishes a run that was cut short. */
  async rebuild(parameters: SearchParameters, report: (progress: Progress) => void): Promise<void> {
    const types = [...parameters.definitions.model.resourceTypes];
    await this.database.settings.put(new Map(types.map((type) => [settingOf(type), ''])));
    await this.database.dropDerived();
    const { finished } = await this.start(parameters, report);
    await finished;
  }

  /** The next start goes on from here. */
  async stop(): Promise<void> {
    this.stopped = true;
    await this.running;
  }

  checkQuery({ filters, sort = [] }: Query): void {
    for (const [type, filter] of filters) {
      this.checkFilter(type, filter);
      for (const { name } of sort) this.checkName(type, name);
    }
  }

  checkFilter(type: string, filter: Filter): void {
    for (const leaf of this.stale.size > 0 ? leavesOf(filter) : []) {
      if ('name' in leaf) this.checkName(leaf.kind === 'has' ? leaf.type : type, leaf.name.split(':', 1).join());
      if (isJoin(leaf)) this.checkFilter(leaf.type, leaf.filter);
    }
  }

  private checkName(type: string, name: string): void {
    if (!this.stale.get(type)?.has(name)) return;
    const message = `The search parameter "${name}" of ${type} is still being indexed; try again shortly`;
    throw new Refusal(503, [{ severity: 'error', code: 'transient', message }], { 'Retry-After': `${RETRY_SECONDS}` });
  }

  /** Records at once what is no longer sound, in case the next start is with the old parameters again. */
  private async plan(parameters: SearchParameters): Promise<Job[]> {
    const settings = await this.database.settings.all();
    const jobs: Job[] = [];
    const records: [string, string][] = [];
    const hasAny = async (type?: string) => (await this.database.history({ ...ALWAYS, type, limit: 1 })).length > 0;
    // A new store would otherwise be asked about each of 146 types.
    const isUsed = (await hasAny()) || (await hasAny('AuditEvent'));
    for (const type of parameters.definitions.model.resourceTypes) {
      const wanted = [...parameters.of(type).values()].map((each) => `${each.name}=${each.fingerprint()}`).sort();
      const [sound = '', target, below] = settings.get(settingOf(type))?.split('\n') ?? [];
      if (sound === wanted.join() && target === undefined) continue;
      const job = {
        type,
        wanted,
        sound: sound.split(',').filter((print) => wanted.includes(print)),
        below: target === wanted.join() ? below : undefined,
      };
      const empty = !isUsed || !(await hasAny(type));
      records.push(empty ? finishedRecord(job) : runningRecord(job));
      if (!empty) jobs.push(job);
    }
    if (records.length > 0) await this.database.settings.put(new Map(records));
    return jobs;
  }

  private async runAll(jobs: Job[], parameters: SearchParameters, report: (progress: Progress) => void): Promise<void> {
    for (const job of jobs) {
      const progress = { type: job.type, versions: 0, done: false };
      while (!progress.done) {
        await nextTurn();
        if (this.stopped) return;
        progress.versions += await this.advance(job, parameters);
        progress.done = !this.stale.has(job.type);
        report({ ...progress });
      }
    }
  }

  /** One batch. Returns how many versions it went through, which is none when the database is out of reach. */
  private async advance(job: Job, parameters: SearchParameters): Promise<number> {
    try {
      const { versions, below } = await restateBatch(this.database, parameters, job.type, job.below);
      const record = below === undefined ? finishedRecord(job) : runningRecord({ ...job, below });
      await this.database.settings.put(new Map([record]));
      job.below = below;
      if (below === undefined) this.stale.delete(job.type);
      return versions;
    } catch (error) {
      if (!this.database.isOutage(error)) throw error;
      await sleep(RETRY_SECONDS * 1000);
      return 0;
    }
  }
}

function settingOf(type: string): string {
  return `index:${type}`;
}

function finishedRecord({ type, wanted }: Job): [string, string] {
  return [settingOf(type), wanted.join()];
}

function runningRecord({ type, sound, wanted, below = ALWAYS.below }: Job): [string, string] {
  return [settingOf(type), [sound.join(), wanted.join(), below].join('\n')];
}
