import { LRUCache } from 'lru-cache';
import { milliseconds } from '../fhir/duration.js';
import type { Rate } from './settings.js';

/** A few MB. A key that is pushed out starts afresh, which is why addresses also share a budget. */
const MAX_KEYS = 50_000;

/** All addresses together get this many times the budget of one. */
const ADDRESSES_AT_FULL_RATE = 10;

/** A token bucket for each key. */
export class RateLimit {
  // With `max` it would set room aside for them all at the start.
  private readonly buckets = new LRUCache<string, { left: number; at: number }>({
    maxSize: MAX_KEYS,
    sizeCalculation: () => 1,
  });
  private readonly capacity: number;
  private readonly refillPerMs: number;

  constructor({ requests, per }: Rate) {
    this.capacity = requests;
    this.refillPerMs = requests / Math.max(milliseconds(per), 1);
  }

  /** Takes one from the key's budget and gives 0, or gives the seconds until there is one to take. */
  take(key: string): number {
    const at = performance.now();
    const bucket = this.buckets.get(key) ?? { left: this.capacity, at };
    const left = Math.min(this.capacity, bucket.left + (at - bucket.at) * this.refillPerMs);
    if (left < 1) return Math.ceil((1 - left) / this.refillPerMs / 1000);
    this.buckets.set(key, { left: left - 1, at });
    return 0;
  }

  giveBack(key: string): void {
    const bucket = this.buckets.get(key);
    if (bucket) bucket.left += 1;
  }
}

/** A budget for each address, and one for all of them, since an attacker can have many. */
export class AddressLimit {
  private readonly each: RateLimit;
  private readonly all: RateLimit;

  constructor(rate: Rate) {
    this.each = new RateLimit(rate);
    this.all = new RateLimit({ ...rate, requests: rate.requests * ADDRESSES_AT_FULL_RATE });
  }

  take(address: string): number {
    return this.each.take(address) || this.all.take('');
  }

  giveBack(address: string): void {
    this.each.giveBack(address);
    this.all.giveBack('');
  }
}
