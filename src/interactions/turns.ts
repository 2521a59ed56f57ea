import { randomInt } from 'node:crypto';
import { asObject, itemsOf } from '../fhir/json/value.js';
import { StoreUnavailable } from '../store/errors.js';
import { joinUrl, type FhirRequest } from './request.js';
import type { Route } from './route.js';

/** From this many entries, a transaction keeps the processor busy. */
const LARGE_TRANSACTION = 20;

/** Enough of those at once that one is always being worked on while the others are stored. More would only take memory. */
const LANES = 8;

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
}

export function isLargeTransaction({ interaction }: Route, { body }: FhirRequest): boolean {
  return interaction === 'transaction' && itemsOf(asObject(body)?.entry).length >= LARGE_TRANSACTION;
}

/** What simultaneous requests would fight over, if anything. */
export function contendedBy(route: Route, request: FhirRequest): string | undefined {
  if (isLargeTransaction(route, request)) return `lane ${randomInt(LANES)}`;
  const { writes, type, id } = route;
  if (!writes) return undefined;
  if (id !== undefined) return `${type ?? ''}/${id}`;
  const condition = request.method === 'POST' ? request.ifNoneExist : joinUrl(request);
  return condition === undefined ? undefined : `${type ?? ''}?${condition}`;
}
