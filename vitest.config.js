import { randomInt } from 'node:crypto';
import { defineConfig } from 'vitest/config';

// `npm test` runs test/faults/ briefly with one seed. `npm run test:faults` runs it at length with a new one.
export default defineConfig(({ mode }) => {
  const thorough = mode === 'thorough';
  const seed = Number(process.env.SEED ?? (thorough ? randomInt(2 ** 31) : 1));
  if (thorough) console.log(`To repeat these inputs: SEED=${seed} npm run test:faults`);
  return {
    test: {
      include: ['test/**/*.test.ts'],
      globalSetup: ['test/support/global-setup.ts'],
      provide: { thorough, seed },
      testTimeout: 60_000,
      hookTimeout: 120_000,
    },
  };
});
