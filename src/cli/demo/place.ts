import { existsSync, mkdtempSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { EVERYTHING, type Position } from '../../search/query.js';
import { openStore } from '../../store/open.js';
import { resourceOf } from '../../store/resource.js';
import type { Store } from '../../store/store.js';
import { isLabelled } from './label.js';

const MARKER = 'DEMO';
const FIX = 'Leave out --data and --store, or name empty ones';

const visible = () => Promise.resolve(EVERYTHING);

/** Where the demo keeps its data and keys, which is never where real ones are. */
export class Place {
  readonly folder: string;
  readonly isTemporary: boolean;

  constructor(data: string | undefined) {
    this.isTemporary = data === undefined;
    this.folder = data ?? mkdtempSync(join(tmpdir(), 'careledger-demo-'));
  }

  /** True when the store is empty, and false when it holds an earlier demo. Rejects when anything else is there. */
  async claim(url: string | undefined): Promise<boolean> {
    const wasFilled = existsSync(join(this.folder, MARKER));
    // Even beside an empty store: the tokens that the demo prints would be signed with a real server's key.
    if (!wasFilled && existsSync(this.folder) && readdirSync(this.folder).length > 0) {
      throw new Error(`${this.folder} holds files that are not a demo's. ${FIX}`);
    }
    const store = await openStore({ data: this.folder, url });
    try {
      // Nothing is stored without an event, so a store with no events is empty.
      const { versions } = await store.history({ type: 'AuditEvent', visible }, { count: 1 });
      if (versions.length === 0) return true;
      if (wasFilled && (await holdsOnlyDemoData(store))) return false;
      throw new Error(`The store holds data that is not a demo's. ${FIX}`);
    } finally {
      await store.close();
    }
  }

  markFilled(): void {
    writeFileSync(join(this.folder, MARKER), 'This folder belongs to `careledger demo`. Its data is made up.\n');
  }

  leave(): void {
    if (this.isTemporary) rmSync(this.folder, { recursive: true, force: true });
  }
}

async function holdsOnlyDemoData(store: Store): Promise<boolean> {
  let after: Position | undefined;
  do {
    const { versions, next } = await store.history({ visible }, { count: 200, after });
    if (!versions.map(resourceOf).every(isLabelled)) return false;
    after = next;
  } while (after);
  return true;
}
