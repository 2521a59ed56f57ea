import { setTimeout as sleep } from 'node:timers/promises';
import { collectDefaultMetrics, Counter, Gauge, Histogram, Registry } from 'prom-client';
import { isError } from '../fhir/outcome.js';
import type { Refusal } from '../fhir/refusal.js';

const SECONDS = [0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 10];

/** Well within the 5 seconds that workers get to report, and the 10 that Prometheus waits by default. */
const PROBE_MS = 2000;

/** Readings of the store, taken when metrics are asked for. */
export interface Probes {
  sealLag(): Promise<number>;
  deliveryBacklog(): Promise<number>;
}

/** What /metrics shows. No label holds anything that a client chose. */
export class Metrics {
  readonly registry = new Registry();

  private readonly latency = new Histogram({
    name: 'careledger_request_duration_seconds',
    help: 'Time from the arrival of a request to its answer',
    labelNames: ['interaction', 'status'],
    buckets: SECONDS,
    registers: [this.registry],
  });

  private readonly refusals = new Counter({
    name: 'careledger_refusals_total',
    help: 'Refused requests, once for each rule that they broke',
    labelNames: ['status', 'rule'],
    registers: [this.registry],
  });

  constructor(probes: Probes) {
    this.gauge('careledger_seal_lag_seconds', 'Age of the oldest audit event that is not sealed yet', () =>
      probes.sealLag(),
    );
    this.gauge('careledger_delivery_backlog', 'Notifications that are still owed', () => probes.deliveryBacklog());
  }

  /** For a server that has its process to itself: these collectors cannot be stopped. */
  includeProcess(): void {
    collectDefaultMetrics({ register: this.registry });
  }

  answered(interaction: string, status: number, seconds: number): void {
    this.latency.observe({ interaction, status }, seconds);
  }

  refused({ status, issues }: Refusal): void {
    const rules = new Set(issues.filter(isError).map(({ rule, code }) => rule ?? code));
    for (const rule of rules) this.refusals.inc({ status, rule });
  }

  private gauge(name: string, help: string, read: () => Promise<number>): void {
    new Gauge({
      name,
      help,
      // Every worker reads the same store.
      aggregator: 'max',
      registers: [this.registry],
      // The other metrics matter most while the store is down, so they go out without a reading that fails or is late.
      async collect() {
        const value = await Promise.race([read().catch(() => undefined), sleep(PROBE_MS, undefined, { ref: false })]);
        if (value === undefined) this.remove();
        else this.set(value);
      },
    });
  }
}
