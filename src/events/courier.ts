import type { OutgoingHttpHeaders } from 'node:http';
import type { Identity } from '../access/caller.js';
import { Denied } from '../access/denied.js';
import type { Gate } from '../access/gate.js';
import { traceOf, type Trace } from '../audit/trace.js';
import { milliseconds } from '../fhir/duration.js';
import { parseReference } from '../fhir/reference.js';
import type { Services } from '../interactions/context.js';
import { serverCaller } from '../interactions/server-caller.js';
import type { Delivery } from '../store/deliveries.js';
import type { Version } from '../store/store.js';
import { post, TIMEOUT_MS } from './post.js';
import { stop } from './stop.js';
import { subscriptionIn, type Subscription } from './subscription.js';

/** How long a delivery is left to the process that took it. If that one dies, another takes it after this. */
const CLAIM_MS = TIMEOUT_MS + 2000;

/** A restart revives what its Subscription is owed. This only catches a delivery that was set aside just after. */
const SET_ASIDE_MS = 3_600_000;

/** Carries one delivery as far as it can go now. */
export class Courier {
  constructor(
    private readonly services: Services,
    private readonly gate: Gate,
    private readonly signal: AbortSignal,
  ) {}

  async carry(waiting: Delivery): Promise<void> {
    const { store, parameters } = this.services;
    const delivery = { ...waiting, due: Date.now() + CLAIM_MS };
    if (!(await store.deliveries.reschedule(waiting, { due: delivery.due, failures: delivery.failures }))) return;

    const [current, about] = await Promise.all([
      store.current({ type: 'Subscription', id: delivery.subscription }),
      this.versionOf(delivery),
    ]);
    const subscription = current && subscriptionIn(current, parameters);
    if (subscription?.status === 'error') return this.later(delivery, SET_ASIDE_MS, delivery.failures + 1);
    const recipient = subscription?.status === 'active' ? await this.recipientOf(subscription) : undefined;
    if (!subscription || !recipient || !about) return store.deliveries.remove(delivery.id);

    const trace = traceOf();
    const route = { ...this.services.subscriptions, signal: this.signal };
    const failure = await post(subscription.endpoint, headersFor(subscription, delivery, trace), route);
    await this.record(trace, recipient, [about, subscription.version], failure);
    if (failure === undefined) return store.deliveries.remove(delivery.id);
    // Cut short by a shutdown, which is no fault of the endpoint's.
    if (this.signal.aborted) return this.later(delivery, 0, delivery.failures);
    return this.retry(delivery, subscription, failure);
  }

  private async retry(delivery: Delivery, subscription: Subscription, failure: string): Promise<void> {
    const wait = this.services.subscriptions.retryAfter[delivery.failures];
    const failures = delivery.failures + 1;
    await this.later(delivery, wait === undefined ? SET_ASIDE_MS : milliseconds(wait), failures);
    if (wait === undefined) await stop(this.services, subscription, `${failure}, at the last of ${failures} attempts`);
  }

  private async later(delivery: Delivery, wait: number, failures: number): Promise<void> {
    await this.services.store.deliveries.reschedule(delivery, { due: Date.now() + wait, failures });
  }

  /** Gone when it has been erased. */
  private async versionOf({ about }: Delivery): Promise<Version | undefined> {
    const target = parseReference(about);
    return target && this.services.store.version({ type: target.type, id: target.id, number: Number(target.version) });
  }

  private async recipientOf({ subscriber }: Subscription): Promise<Identity | undefined> {
    try {
      return subscriber && (await this.gate.callerFor(subscriber)).identity;
    } catch (error) {
      if (error instanceof Denied) return undefined;
      throw error;
    }
  }

  private record(trace: Trace, recipient: Identity, versions: Version[], reason: string | undefined): Promise<void> {
    const { trail, baseUrl } = this.services;
    const status = reason === undefined ? 200 : 502;
    return trail.record({ trace, identity: serverCaller(baseUrl).identity }, [{ recipient, versions, status, reason }]);
  }
}

function headersFor({ headers }: Subscription, { id }: Delivery, { traceId, spanId }: Trace): OutgoingHttpHeaders {
  const values = new Map<string, string[]>();
  for (const header of headers) {
    const name = header.slice(0, header.indexOf(':')).toLowerCase();
    values.set(name, [...(values.get(name) ?? []), header.slice(name.length + 1).trim()]);
  }
  return { 'x-event-id': id.split(' ', 1), traceparent: `00-${traceId}-${spanId}-01`, ...Object.fromEntries(values) };
}
