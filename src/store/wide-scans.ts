import { createHash } from 'node:crypto';
import { LRUCache } from 'lru-cache';
import type { Database, Scan } from './database.js';
import type { Row } from './entry.js';

/** From this many ids or keys, merging them in order costs more than looking up the revision and the texts. */
const WIDE = 64;

/** The first few batches of a page. Larger scans are walks over every match, which are seldom repeated. */
const MOST_ROWS = 400;

/** Counted by the size of the resources, which is about that of their index values. Parsed, those take a few times more. */
const MAX_BYTES = 8 * 1024 * 1024;

/** Index values hold names, so they do not linger. */
const KEEP_MS = 60_000;

/**
 * The same database, except that it remembers a scan over many ids or keys until its type is written. A policy makes
 * such a scan for each search by a person with a large network, and it is the same whatever they search for.
 * Its rows come without their text.
 */
export function rememberingWideScans(
  database: Database,
  revisions: () => Promise<ReadonlyMap<string, number>>,
): Database {
  const remembered = new LRUCache<string, Row[]>({
    maxSize: MAX_BYTES,
    sizeCalculation: (rows, key) => rows.reduce((bytes, { size }) => bytes + size, key.length),
    ttl: KEEP_MS,
    ttlAutopurge: true,
  });

  async function scanOnce(scan: Scan): Promise<Row[]> {
    const revision = (await revisions()).get(scan.type);
    if (revision === undefined) return database.scan(scan);
    const textless = { ...scan, textUpTo: 0 };
    const key = createHash('sha256')
      .update(JSON.stringify([revision, textless]))
      .digest('base64');
    const rows = remembered.get(key) ?? (await database.scan(textless));
    if (!remembered.has(key)) remembered.set(key, rows);
    return [...rows];
  }

  const isWide = ({ ids, keys, limit }: Scan) => (ids ?? keys ?? []).length >= WIDE && limit <= MOST_ROWS;
  return { ...database, scan: (scan) => (isWide(scan) ? scanOnce(scan) : database.scan(scan)) };
}
