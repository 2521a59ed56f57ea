import { referenceTo, versionReference, type ResourceKey, type VersionKey } from '../fhir/reference.js';
import type { Database, Scan } from './database.js';
import type { Row } from './entry.js';
import { ALWAYS } from './order.js';
import type { Version } from './store.js';

/** The current row of each resource, in the order asked. */
export async function rowsAt(
  database: Database,
  keys: readonly ResourceKey[],
  parts: Pick<Scan, 'textUpTo' | 'bare'> = { textUpTo: 0 },
): Promise<(Row | undefined)[]> {
  const scans = [...byType(keys)].map(async ([type, ofType]) => {
    const ids = [...new Set(ofType.map(({ id }) => id))];
    return database.scan({ type, ids, descending: true, limit: ids.length, ...parts, ...ALWAYS });
  });
  const rows = new Map((await Promise.all(scans)).flat().map((row) => [referenceTo(row), row]));
  return keys.map((key) => rows.get(referenceTo(key)));
}

/** In the order asked. */
export async function versionsAt(database: Database, keys: readonly VersionKey[]): Promise<(Version | undefined)[]> {
  const found = keys.length > 0 ? await database.versions(keys) : [];
  const versions = new Map(found.map((version) => [versionReference(version), version]));
  return keys.map((key) => versions.get(versionReference(key)));
}

export function byType<T extends ResourceKey>(items: readonly T[]): Map<string, T[]> {
  const groups = new Map<string, T[]>();
  for (const item of items) {
    const group = groups.get(item.type);
    if (group) group.push(item);
    else groups.set(item.type, [item]);
  }
  return groups;
}
