import { randomUUID } from 'node:crypto';
import { join } from 'node:path';
import { inject } from 'vitest';
import type { StoreSettings } from '../../src/store/open.js';

export interface TestStore {
  name: string;
  /** The settings of a new, empty store. It is removed when the run ends. */
  fresh(): StoreSettings;
}

const mongoUrl = inject('mongoUrl');
const folder = () => join(inject('scratch'), randomUUID());

export const sqlite: TestStore = { name: 'SQLite', fresh: () => ({ data: folder() }) };

/** Undefined where there is no mongod. */
export const mongodb: TestStore | undefined =
  mongoUrl === undefined
    ? undefined
    : { name: 'MongoDB', fresh: () => ({ data: folder(), url: `${mongoUrl}/test-${randomUUID()}` }) };

/** For `describe.each(stores)('on $name', ({ fresh }) => …)`. */
export const stores = mongodb ? [sqlite, mongodb] : [sqlite];
