import fc from 'fast-check';
import { inject } from 'vitest';

/** `npm test` runs the short form of these tests, and `npm run test:faults` the long one. */
export const thorough = inject('thorough');

/** How often each fault strikes. */
export const ROUNDS = thorough ? 6 : 1;

/** For a whole test. It only ends one that is stuck. */
export const timeout = ROUNDS * 180_000;

/** Values that follow from the run's seed. */
export const draw = <T>(arbitrary: fc.Arbitrary<T>, numRuns: number) =>
  fc.sample(arbitrary, { seed: inject('seed'), numRuns });

/** How many requests go by before each strike, so that it does not always land at the same point. */
export const pauses = draw(fc.noBias(fc.integer({ min: 20, max: thorough ? 600 : 120 })), ROUNDS);
