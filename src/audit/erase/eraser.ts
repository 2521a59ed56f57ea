import { randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import type { SearchParameters } from '../../search/parameters.js';
import type { Notary } from '../notary.js';
import { Routine } from '../routine.js';
import { carryOut } from './carry-out.js';
import { Plan, type Order } from './plan.js';
import { redactEvents, removeVersions } from './steps.js';
import { survey } from './survey.js';

/** How long an erasure stands still after its process has died. */
const LEASE_MILLISECONDS = 2000;
const POLL_MILLISECONDS = 500;

export interface Erased {
  plan: Plan;
  /** The resources that stay although they mention the patient. */
  mentions: string[];
}

/** Erases patients, one at a time across all processes. See docs/erasure.md. */
export class Eraser {
  constructor(
    private readonly notary: Notary,
    private readonly parameters: SearchParameters,
  ) {}

  /** What `erase` would do now. Undefined when there is no such patient. */
  async preview(order: Order): Promise<Erased | undefined> {
    const { notary, parameters } = this;
    if (!(await this.exists(order))) return undefined;
    await notary.seal();
    const plan = Plan.for(order, parameters.baseUrl);
    const mentions = await survey(notary.store, parameters.definitions.model, plan, 0);
    const onlyCount = () => Promise.resolve();
    await removeVersions(notary.store, plan, onlyCount);
    await redactEvents(notary.store, parameters, plan, 0, onlyCount);
    return { plan, mentions };
  }

  /** Also finishes an erasure of the patient that was cut short. Undefined when there is neither. */
  async erase(order: Order): Promise<Erased | undefined> {
    const { erasures } = this.notary.store;
    const underway = (await erasures.open()).get(order.patient);
    for (;;) {
      const done = await this.withLease(async () => {
        if (await this.exists(order))
          await erasures.begin(order.patient, Plan.for(order, this.parameters.baseUrl).toText());
        const state = (await erasures.open()).get(order.patient);
        if (state !== undefined) return this.resume(state);
        // Another process finished it while this one waited.
        return underway === undefined ? undefined : { plan: Plan.parse(underway), mentions: [] };
      });
      if (done) return done.result;
      await sleep(POLL_MILLISECONDS / 5);
    }
  }

  /** Takes up the erasures whose process died, or lost its database. */
  resumeInBackground(onError: (error: unknown) => void): Routine {
    const { erasures } = this.notary.store;
    const resumeAll = async (signal: AbortSignal) => {
      for (const state of (await erasures.open()).values()) await this.resume(state, signal);
    };
    const look = async (signal: AbortSignal) => {
      if ((await erasures.open()).size > 0) await this.withLease(() => resumeAll(signal));
      return false;
    };
    return new Routine(look, POLL_MILLISECONDS, onError);
  }

  private async exists({ patient }: Order): Promise<boolean> {
    return (await this.notary.store.current({ type: 'Patient', id: patient })) !== undefined;
  }

  private async resume(state: string, signal?: AbortSignal): Promise<Erased> {
    const plan = Plan.parse(state);
    return { plan, mentions: await carryOut(this.notary, this.parameters, plan, signal) };
  }

  /** Undefined when another has the lease. Losing it midway is safe: each step checks what it removes. */
  private async withLease<T>(work: () => Promise<T>): Promise<{ result: T } | undefined> {
    const holder = randomUUID();
    const lease = (milliseconds: number) => this.notary.store.lease('eraser', holder, milliseconds);
    if (!(await lease(LEASE_MILLISECONDS))) return undefined;
    const renewal = setInterval(() => void lease(LEASE_MILLISECONDS).catch(() => false), POLL_MILLISECONDS);
    try {
      return { result: await work() };
    } finally {
      clearInterval(renewal);
      await lease(0).catch(() => false);
    }
  }
}
