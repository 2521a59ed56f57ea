import { randomInt } from 'node:crypto';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { asObject, itemsOf } from '../fhir/json/value.js';
import { StoreUnavailable } from '../store/errors.js';
import { joinUrl, type FhirRequest } from './request.js';
import type { Route } from './route.js';

/** Such transactions keep the processor busy, so running more than a few at once only takes memory. */
const LARGE_TRANSACTION = 20;
const LANES = 4;

/** Turns of the event loop in which a transaction that waits for nothing gets its commit under way. */
const HEAD_START = 3;

/** Lets requests for the same record take turns, so that within one process they need not conflict and retry. */
export class Turns {
  private readonly last = new Map<string, Promise<unknown>>();

  async take<T>(key: string, work: () => Promise<T>): Promise<T> {
    // After an outage, each of those behind would only wait out the same deadline.
    const afterFailure = (error: unknown) => (error instanceof StoreUnavailable ? Promise.reject(error) : work());
    const turn = this.last.get(key)?.then(work, afterFailure) ?? work();
    this.last.set(key, turn);
    try {
      return await turn;
    } finally {
      if (this.last.get(key) === turn) this.last.delete(key);
    }
  }

  /** Runs a request's work, after that of the requests which it would hinder. */
  takeFor<T>(route: Route, request: FhirRequest, work: () => Promise<T>): Promise<T> {
    if (isLargeTransaction(route, request)) return this.take(`lane ${randomInt(LANES)}`, () => this.staggered(work));
    const contended = contendedBy(route, request);
    return contended === undefined ? work() : this.take(contended, work);
  }

  /** Begun together they would commit together, and the processor and the database would take turns to stand idle. */
  private async staggered<T>(work: () => Promise<T>): Promise<T> {
    await this.take('starting', async () => {
      for (let turn = 0; turn < HEAD_START; turn++) await nextTurn();
    });
    return work();
  }
}

function isLargeTransaction({ interaction }: Route, { body }: FhirRequest): boolean {
  return interaction === 'transaction' && itemsOf(asObject(body)?.entry).length >= LARGE_TRANSACTION;
}

/** What simultaneous requests would fight over, if anything. */
function contendedBy({ writes, type, id }: Route, request: FhirRequest): string | undefined {
  if (!writes) return undefined;
  if (id !== undefined) return `${type ?? ''}/${id}`;
  const condition = request.method === 'POST' ? request.ifNoneExist : joinUrl(request);
  return condition === undefined ? undefined : `${type ?? ''}?${condition}`;
}
