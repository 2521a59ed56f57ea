import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { TestProject } from 'vitest/node';
import { findMongod, startMongod } from './mongod.js';

declare module 'vitest' {
  interface ProvidedContext {
    mongoUrl: string | undefined;
    scratch: string;
    thorough: boolean;
    seed: number;
  }
}

const NO_MONGOD = 'No mongod on PATH or in $MONGOD';

/** One replica set and one scratch folder for the whole run. */
export default async function setup(project: TestProject) {
  if (!findMongod()) {
    if (process.env.CI) throw new Error(`${NO_MONGOD}, and CI must test both stores.`);
    console.warn(`\n${NO_MONGOD}: the tests on MongoDB are SKIPPED.\n`);
  }
  const mongod = findMongod() ? await startMongod() : undefined;
  const scratch = mkdtempSync(join(tmpdir(), 'careledger-test-'));
  project.provide('mongoUrl', mongod?.url);
  project.provide('scratch', scratch);
  return async () => {
    await mongod?.remove();
    rmSync(scratch, { recursive: true, force: true });
  };
}
