import type { Identity } from '../access/caller.js';
import { traceOf } from './trace.js';
import type { Trail } from './trail.js';

/** However fast a flood comes, it adds one event for each caller in this time. */
const PERIOD_MS = 10_000;

interface Count {
  identity: Identity | undefined;
  /** Absent when the requests came from several. */
  address: string | undefined;
  status: number;
  requests: number;
  since: string;
}

/** Records requests past a limit of rate or load as counts, so that a flood cannot fill the audit store. */
export class Tally {
  private counts = new Map<string, Count>();
  private readonly timer = setInterval(() => void this.flush(), PERIOD_MS).unref();

  constructor(private readonly trail: Trail) {}

  add(identity: Identity | undefined, address: string | undefined, status: number): void {
    this.merge({ identity, address, status, requests: 1, since: new Date().toISOString() });
  }

  async close(): Promise<void> {
    clearInterval(this.timer);
    await this.flush();
  }

  private merge(count: Count): void {
    const caller = `${count.status} ${count.identity?.owner ?? ''}`;
    const earlier = this.counts.get(caller);
    if (!earlier) return void this.counts.set(caller, count);
    earlier.requests += count.requests;
    if (count.since < earlier.since) earlier.since = count.since;
    if (count.address !== earlier.address) earlier.address = undefined;
  }

  private async flush(): Promise<void> {
    const counts = [...this.counts.values()];
    this.counts = new Map();
    // A count that the store cannot take now waits for the next period.
    await Promise.all(counts.map((count) => this.record(count).catch(() => this.merge(count))));
  }

  private record({ identity, address, status, requests, since }: Count): Promise<void> {
    const reason = `${requests} requests since ${since} were refused past a limit of rate or load`;
    return this.trail.record({ identity, address, trace: traceOf() }, [{ status, reason }]);
  }
}
