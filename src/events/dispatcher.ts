import type { Deliveries, Delivery } from '../store/deliveries.js';

/** Requests at once to one endpoint. A slow one fills its own lane, and no other. */
const PER_LANE = 16;

/** Sockets at once in all, well within a process's usual share of file descriptors. */
const IN_ALL = 512;

/** Hands the deliveries that are due to couriers, a few for each endpoint. */
export class Dispatcher {
  private readonly underWay = new Map<string, { lane: string; done: Promise<void> }>();

  constructor(
    private readonly deliveries: Deliveries,
    private readonly carry: (delivery: Delivery) => Promise<void>,
    private readonly onError: (error: unknown) => void,
    private readonly onRoom: () => void,
  ) {}

  /** Starts what it can, and says whether there may be more. */
  async step(): Promise<boolean> {
    const room = Math.min(IN_ALL - this.underWay.size, 4 * PER_LANE);
    if (room === 0) return false;
    const load = new Map<string, number>();
    for (const { lane } of this.underWay.values()) load.set(lane, (load.get(lane) ?? 0) + 1);
    const busy = [...load].filter(([, count]) => count >= PER_LANE).map(([lane]) => lane);

    const due = await this.deliveries.due(Date.now(), busy, room);
    let started = 0;
    for (const delivery of due) {
      const count = load.get(delivery.lane) ?? 0;
      if (count >= PER_LANE || this.underWay.has(delivery.id)) continue;
      load.set(delivery.lane, count + 1);
      this.start(delivery);
      started++;
    }
    return started > 0 && due.length === room;
  }

  async settled(): Promise<void> {
    await Promise.all([...this.underWay.values()].map(({ done }) => done));
  }

  private start(delivery: Delivery): void {
    const done = this.carry(delivery)
      .finally(() => this.underWay.delete(delivery.id))
      // After a failure of the store, the next attempt waits for the regular beat.
      .then(this.onRoom, this.onError);
    this.underWay.set(delivery.id, { lane: delivery.lane, done });
  }
}
