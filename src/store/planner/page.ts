import type { VersionKey } from '../../fhir/reference.js';
import { tooCostly } from '../../search/errors.js';
import { MAX_PAGE_SIZE } from '../../search/limits.js';
import type { Database } from '../database.js';
import { versionsAt } from '../lookup.js';
import type { Version } from '../store.js';

/** A page is in memory several times over while it is sent. This is four of the largest resources. */
const MAX_PAGE_MEBIBYTES = 64;
const MAX_PAGE_BYTES = MAX_PAGE_MEBIBYTES * 1024 * 1024;

/** Texts up to this size can be read without adding them up first. */
export const SMALL_TEXT_BYTES = Math.floor(MAX_PAGE_BYTES / MAX_PAGE_SIZE);

type Item = VersionKey & { size: number; version?: Version };

/** The versions for a page, of which some may be at hand already. */
export async function loadPage(database: Database, items: readonly Item[]): Promise<Version[]> {
  let bytes = 0;
  const fitting = items.findIndex(({ size }) => (bytes += size) > MAX_PAGE_BYTES);
  if (fitting >= 0) {
    throw tooCostly(
      `This page would hold more than ${MAX_PAGE_MEBIBYTES} MiB of resources; ask for _count=${fitting} or fewer`,
    );
  }
  const textless = items.filter(({ version }) => !version);
  const loaded = await versionsAt(database, textless);
  return items.flatMap(({ version }) => version ?? loaded.shift() ?? []);
}
