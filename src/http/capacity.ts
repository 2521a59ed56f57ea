import { Refusal } from '../fhir/refusal.js';

export class Overloaded extends Refusal {
  constructor() {
    const message = 'The server is at its limit of work in progress. Nothing was done; try again shortly';
    super(503, [{ severity: 'error', code: 'transient', message, rule: 'overloaded' }], { 'Retry-After': '1' });
  }
}

/** What one request holds of a capacity. Taking more than there is throws `Overloaded`. */
export interface Share {
  enter(): void;
  hold(bytes: number): void;
  release(): void;
}

/** Back-pressure: past these amounts a request is refused at once, rather than left to wait in a growing queue. */
export class Capacity {
  constructor(
    private requests: number,
    private bytes = 0,
  ) {}

  share(): Share {
    const held = { requests: 0, bytes: 0 };
    const take = (what: keyof typeof held, amount: number) => {
      if (amount > this[what]) throw new Overloaded();
      this[what] -= amount;
      held[what] += amount;
    };
    return {
      enter: () => take('requests', 1),
      hold: (bytes) => take('bytes', bytes),
      release: () => {
        this.requests += held.requests;
        this.bytes += held.bytes;
      },
    };
  }
}
