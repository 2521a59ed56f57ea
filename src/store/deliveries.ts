/** A notification that is still owed. It holds references only. */
export interface Delivery {
  id: string;
  /** The id of the Subscription. */
  subscription: string;
  /** The version that it is about, as `Type/id/_history/n`. */
  about: string;
  /** The same for all deliveries to one endpoint. */
  lane: string;
  failures: number;
  /** When it may be tried next. Whoever tries it first moves this on, so that a crash only delays it. */
  due: number;
}

/** The queue of notifications, shared by every process. */
export interface Deliveries {
  /** The sequence number up to which changes have been turned into deliveries. */
  position(): Promise<number>;
  /** Adds the deliveries for some changes, all or nothing. False if the position is no longer `from`. */
  enqueue(deliveries: readonly Delivery[], span: { from: number; to: number }): Promise<boolean>;
  /** Those that are due, longest overdue first, outside some lanes. */
  due(now: number, busyLanes: readonly string[], limit: number): Promise<Delivery[]>;
  /** False if another process has moved or removed it since it was read. */
  reschedule(delivery: Delivery, next: Pick<Delivery, 'due' | 'failures'>): Promise<boolean>;
  /** Makes a Subscription's failed deliveries due again, as if new. */
  revive(subscription: string, now: number): Promise<void>;
  remove(id: string): Promise<void>;
  count(): Promise<number>;
}
